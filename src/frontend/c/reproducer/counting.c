static long long dc_cost;

/* How many priced calls are under way. Nothing pays inside one. */
static int dc_priced;

/* Counts an amount, and gives it back. */
static inline long long dc_pay(long long amount) {
    if (!dc_priced) dc_cost += amount;
    return amount;
}

static inline long long dc_refund(long long amount) { return -dc_pay(-amount); }
static inline long long dc_raise(long long from, long long to) { return from + dc_pay(to - from); }

/* A string that the C library scans, and two that it compares. */
static inline void *dc_scan(const void *text) {
    dc_pay(__builtin_strlen(text));
    return (void *)text;
}

static inline int dc_compare(int (*compare)(const char *, const char *), const void *a, const void *b) {
    long long first = __builtin_strlen(a), second = __builtin_strlen(b);
    dc_pay(first < second ? first : second);
    return compare(a, b);
}

/* Pays a price in place of all else, up to the end of the block. */
static inline void dc_leave(int *outer) { dc_priced = *outer; }
#define DC_PRICE(amount) dc_pay(amount); __attribute__((cleanup(dc_leave))) int dc_outer = dc_priced++

/* Ends the version's run; and ends the program, where it departs from the certified run. */
__attribute__((noreturn)) void dc_finish(void);
__attribute__((noreturn)) void dc_depart(const char *how);
#define dc_assume(...) ((__VA_ARGS__) ? (void)0 : dc_depart("an assumption fails"))

/* Copies an object of the data into a variable. */
void dc_take(const volatile void *variable, int object);
