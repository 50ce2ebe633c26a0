/* The functions of the C library that the concrete model runs, in the "C" locale. Each has the library's
   parameters, with `byte` for `char`. What a function does not cover stops the run. */

typedef unsigned char byte;
typedef unsigned long size;

void *__diffcost_allocate(size count);
void __diffcost_release(void *object);
size __diffcost_measure(const void *from);
long __diffcost_distance(const void *from, const void *to);
void __diffcost_copy(void *to, const void *from, size count);
void __diffcost_fill(void *to, int value, size count);
void __diffcost_stop(void);

/* Memory */

void *malloc(size count) { return __diffcost_allocate(count); }
void free(void *object) { if (object) __diffcost_release(object); }
void *memset(void *to, int value, size count) { __diffcost_fill(to, value, count); return to; }
void bzero(void *to, size count) { __diffcost_fill(to, 0, count); }
void *memmove(void *to, const void *from, size count) { __diffcost_copy(to, from, count); return to; }
void bcopy(const void *from, void *to, size count) { __diffcost_copy(to, from, count); }

void *memcpy(void *to, const void *from, size count) {
    long apart = __diffcost_distance(from, to);
    if (apart < (long)count && -apart < (long)count) __diffcost_stop();
    return memmove(to, from, count);
}

void *mempcpy(byte *to, const void *from, size count) { memcpy(to, from, count); return to + count; }

void *calloc(size count, size each) {
    long bytes = (long)count * (long)each;
    if ((long)count < 0 || (long)each < 0) __diffcost_stop();
    return memset(malloc(bytes), 0, bytes);
}

void *realloc(void *object, size count) {
    void *moved = malloc(count);
    if (!object) return moved;
    if (!count) __diffcost_stop();
    size kept = __diffcost_measure(object);
    memmove(moved, object, kept < count ? kept : count);
    free(object);
    return moved;
}

int memcmp(const byte *a, const byte *b, size count) {
    for (size i = 0; i < count; i++)
        if (a[i] != b[i]) return a[i] - b[i];
    return 0;
}

int bcmp(const byte *a, const byte *b, size count) { return memcmp(a, b, count); }

const void *memchr(const byte *s, int c, size count) {
    for (size i = 0; i < count; i++)
        if (s[i] == (byte)c) return s + i;
    return 0;
}

const void *memrchr(const byte *s, int c, size count) {
    while (count > 0)
        if (s[--count] == (byte)c) return s + count;
    return 0;
}

/* Characters */

static int character(int c) { if (c < -128 || c > 255) __diffcost_stop(); return c; }

int isdigit(int c) { return character(c) >= '0' && c <= '9'; }
int islower(int c) { return character(c) >= 'a' && c <= 'z'; }
int isupper(int c) { return character(c) >= 'A' && c <= 'Z'; }
int isalpha(int c) { return islower(c) || isupper(c); }
int isalnum(int c) { return isalpha(c) || isdigit(c); }
int isxdigit(int c) { return isdigit(c) || (c >= 'a' && c <= 'f') || (c >= 'A' && c <= 'F'); }
int isblank(int c) { return character(c) == ' ' || c == '\t'; }
int isspace(int c) { return character(c) == ' ' || (c >= '\t' && c <= '\r'); }
int isprint(int c) { return character(c) >= ' ' && c <= '~'; }
int isgraph(int c) { return isprint(c) && c != ' '; }
int ispunct(int c) { return isgraph(c) && !isalnum(c); }
int iscntrl(int c) { return (character(c) >= 0 && c < ' ') || c == 127; }

/* Libraries differ on what these make of a negative `char`. */
int tolower(int c) { if (c < -1) __diffcost_stop(); return isupper(c) ? c + 32 : c; }
int toupper(int c) { if (c < -1) __diffcost_stop(); return islower(c) ? c - 32 : c; }

/* Strings */

size strlen(const byte *s) {
    long count = 0;
    while (s[count]) count++;
    return count;
}

size strnlen(const byte *s, size most) {
    size count = 0;
    while (count < most && s[count]) count++;
    return count;
}

byte *stpcpy(byte *to, const byte *from) { return (byte *)mempcpy(to, from, strlen(from) + 1) - 1; }
byte *strcpy(byte *to, const byte *from) { stpcpy(to, from); return to; }
byte *strcat(byte *to, const byte *from) { stpcpy(to + strlen(to), from); return to; }
byte *strdup(const byte *s) { return strcpy(malloc(strlen(s) + 1), s); }

byte *strncpy(byte *to, const byte *from, size count) {
    size copied = strnlen(from, count);
    memset(mempcpy(to, from, copied), 0, count - copied);
    return to;
}

byte *strncat(byte *to, const byte *from, size most) {
    *(byte *)mempcpy(to + strlen(to), from, strnlen(from, most)) = 0;
    return to;
}

byte *strndup(const byte *s, size most) {
    size count = strnlen(s, most);
    byte *copy = malloc(count + 1);
    *(byte *)mempcpy(copy, s, count) = 0;
    return copy;
}

/* A round counts only if both strings go on, as in the price. */
static int compare(const byte *a, const byte *b, size most, int folds) {
    size i = 0;
    while (i < most && a[i] && b[i]) {
        int apart = folds ? tolower(a[i]) - tolower(b[i]) : a[i] - b[i];
        if (apart) return apart;
        i++;
    }
    return i == most ? 0 : folds ? tolower(a[i]) - tolower(b[i]) : a[i] - b[i];
}

int strcmp(const byte *a, const byte *b) { return compare(a, b, -1, 0); }
int strncmp(const byte *a, const byte *b, size most) { return compare(a, b, most, 0); }
int strcasecmp(const byte *a, const byte *b) { return compare(a, b, -1, 1); }
int strncasecmp(const byte *a, const byte *b, size most) { return compare(a, b, most, 1); }

const byte *strchrnul(const byte *s, int c) {
    for (; *s; s++)
        if (*s == (byte)c) break;
    return s;
}

const byte *strchr(const byte *s, int c) {
    s = strchrnul(s, c);
    return *s == (byte)c ? s : 0;
}

const byte *strrchr(const byte *s, int c) { return memrchr(s, c, strlen(s) + 1); }

/* These two recurse where they could loop, since only the scan of the first string is priced. */
static int is_among(int c, const byte *set) { return *set && (*set == c || is_among(c, set + 1)); }
static int starts(const byte *s, const byte *with) { return !*with || (*s == *with && starts(s + 1, with + 1)); }

static size span(const byte *s, const byte *set, int among) {
    size count = 0;
    for (; s[count]; count++)
        if (is_among(s[count], set) != among) break;
    return count;
}

size strspn(const byte *s, const byte *set) { return span(s, set, 1); }
size strcspn(const byte *s, const byte *set) { return span(s, set, 0); }

const byte *strpbrk(const byte *s, const byte *set) {
    s += strcspn(s, set);
    return *s ? s : 0;
}

const byte *strstr(const byte *s, const byte *part) {
    for (; *s; s++)
        if (starts(s, part)) return s;
    return *part ? 0 : s;
}

/* Numbers. One that does not fit a `long` overflows, which stops the run. */

static int digit(int c) { return isdigit(c) ? c - '0' : isalpha(c) ? tolower(c) - 'a' + 10 : 36; }

long strtol(const byte *text, const byte **end, int base) {
    const byte *s = text;
    while (isspace(*s)) s++;
    int sign = *s == '-' ? -1 : 1;
    s += *s == '-' || *s == '+';
    if ((base == 0 || base == 16) && *s == '0' && tolower(s[1]) == 'x') {
        if (digit(s[2]) >= 16) __diffcost_stop();
        s += 2, base = 16;
    }
    if (base == 0) base = *s == '0' ? 8 : 10;
    if (base < 2 || base > 36 || (*s == '0' && tolower(s[1]) == 'b')) __diffcost_stop();

    long value = 0;
    if (digit(*s) >= base) s = text;
    else while (digit(*s) < base) value = value * base + sign * digit(*s++);
    if (end) *end = s;
    return value;
}

long strtoll(const byte *text, const byte **end, int base) { return strtol(text, end, base); }
size strtoul(const byte *text, const byte **end, int base) { return strtol(text, end, base); }
size strtoull(const byte *text, const byte **end, int base) { return strtol(text, end, base); }
long atol(const byte *text) { return strtol(text, 0, 10); }
long atoll(const byte *text) { return atol(text); }

static int narrowed(long value) { if (value != (int)value) __diffcost_stop(); return value; }

int atoi(const byte *text) { return narrowed(atol(text)); }

/* Blanks, plain characters, %d, %u, %ld, %lu, %c, %s and %n. The targets come as an array. */
int sscanf(const byte *text, const byte *format, void **targets) {
    const byte *s = text, *end;
    int stored = 0;
    for (; *format; format++) {
        int is_long = format[0] == '%' && format[1] == 'l';
        int kind = *format == '%' ? *(format += 1 + is_long) : 0;
        if (kind ? kind != 'c' && kind != 'n' : isspace(*format))
            while (isspace(*s)) s++;
        if (!kind && isspace(*format)) continue;
        if (is_long && kind != 'd' && kind != 'u') __diffcost_stop();
        if (kind == 'n') {
            *(int *)*targets++ = s - text;
            continue;
        }

        if (!*s) return stored ? stored : -1;
        if (!kind) {
            if (*s++ != *format) break;
            continue;
        }
        if (kind == 'c') {
            *(byte *)*targets = *s++;
        } else if (kind == 's') {
            byte *to = *targets;
            while (*s && !isspace(*s)) *to++ = *s++;
            *to = 0;
        } else {
            if (kind != 'd' && kind != 'u') __diffcost_stop();
            long value = strtol(s, &end, 10);
            if (end == s) break;
            if (is_long) *(long *)*targets = value;
            else *(int *)*targets = narrowed(value);
            s = end;
        }
        targets++, stored++;
    }
    return stored;
}

/* The input `length(node, member)`, for a member at the offset `link`. */
long chain_length(const byte *node, long link) {
    long count = 0;
    for (; node; node = *(const byte **)(node + link)) count++;
    return count;
}
