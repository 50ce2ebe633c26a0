//! Random programs whose cost depends on arrays, structs, lists, aliases, floats, static state and outside
//! calls, and random edits of them. `ROUND` stands at the start of each loop's body, and before a recursive call.
//! Some callees are in a second file, whose static names lose their `OTHER_` when it stands alone.

use crate::random::Random;

/// Text with alternatives, written `«a¦b»`. A program takes the first of each unless it was edited.
const DECLARATIONS: &str = "
struct node { int value; «¦int added; »struct node *next; };
struct inner { «int u, v;¦int v, u;» };
struct box { «int len, cap;¦int cap, len;¦int len; long more; int cap;» struct inner in, out; int data[4];
    unsigned flag : «2¦3»; int *cursor; char name[8]; };
union cell { int whole; unsigned char bytes[4]; };
extern int shared, (*hook)(int);
int scan(const int *, int, int), depth(struct node *), even(int), slow(int), other(int), bytes(const void *, int), guarded(int);
int each(int (*)(int), int), area(struct inner), total(int, ...), *find(int *, int);
void clear(int *, int), grow(struct box *), check(int), wipe(void *), swap(int *, int *), bump(int);
struct inner pair(int);
SECOND_FILE
static int OTHER_counter = 1;
int shared, (*hook)(int) = slow;
static void *landing[64];

static int OTHER_twice(int x) { for (int i = 0; i < (x & 1); i++) { ROUND } return «x¦x + OTHER_counter»; }
void bump(int x) { for (int i = 0; i < 1; i++) { ROUND OTHER_counter += x«¦ + 1¦; static int added; added++»; } }
int other(int x) { for (int i = 0; i < (OTHER_counter & 3); i++) { ROUND } return OTHER_twice(x) & 3; }
int scan(const int *p, int n, int k) {
    int i = 0;
    while (i < n && p[i & 7] «!=¦>» k) { ROUND i++; }
    return i;
}
int *find(int *p, int k) { for (int i = 0; i < 2; i++) { ROUND if (p[0] == k) return «p¦&shared»; } return p; }
void clear(int *p, int n) { for (int i = «0¦1»; i < (n & 3); i++) { ROUND p[i] = «0¦OTHER_counter»; } }
void swap(int *p, int *q) { for (int i = 0; i < 1; i++) { ROUND int t = *p; *p = *q; «*q = t;¦»} }
int bytes(const void *p, int n) { int s = 0; for (int i = 0; i < «8¦4»; i++) { ROUND s += ((const char *)p)[i]; } return s & 3; }
void wipe(void *p) { for (int i = «0¦4»; i < 8; i++) { ROUND ((char *)p)[i] = 0; } }
int depth(struct node *p) {
    if (!p) return 0;
    for (int i = 0; i < (p->value & «1¦3»); i++) { ROUND }
    «¦¦p->value ^= 1;» ROUND
    return depth(p->next) + «1¦1¦2»;
}
static int odd(int x) { if (x <= «0¦1») return shared & 1; ROUND return even(x - 1); }
int even(int x) { if (x <= 0 || x > 9) return 1; «¦¦shared++;» ROUND return odd(x - «1¦2»); }
void grow(struct box *s) { for (int i = 0; i < 2; i++) { ROUND «s->len++;¦s->cap++;» } }
int slow(int x) { for (int i = 0; i < (x & «1¦3»); i++) { ROUND shared++; } return x & 1; }
int each(int (*visit)(int), int n) { int s = 0; for (int i = 0; i < (n & 3); i++) { ROUND s += visit(i); } return s & 3; }
int area(struct inner t) { for (int i = 0; i < (t.«u¦v» & 3); i++) { ROUND t.v++; } return t.v & 3; }
struct inner pair(int x) { struct inner t = {0}; for (int i = 0; i < 2; i++) { ROUND t.«u¦v» += x & 1; } return t; }
int total(int n, ...) {
    __builtin_va_list l; __builtin_va_start(l, n);
    int s = 0; for (int i = «0¦1»; i < n; i++) { ROUND s += __builtin_va_arg(l, int); }
    __builtin_va_end(l); return s & 3;
}
void check(int x) { for (int i = 0; i < 1; i++) { ROUND if (x == «3¦2») abort(); } }
static void leave(int x) { for (int i = 0; i < 1; i++) { ROUND if (x == «1¦2») longjmp((void *)landing, «1¦2»); } }
int guarded(int x) {
    switch (setjmp((void *)landing)) { case 0: leave(x); return 0; case 1: return 1; }
    for (int i = 0; i < 3; i++) { ROUND }
    return 2;
}
FIRST_FILE
static int counter;
static int table[4] = {2, 0, 3, 1};
static const «unsigned char¦signed char» stops[8] = {1, 0, «2¦0», 0, 200, 3, 0, 1};
void set(int x) { counter = x; }
static int twice(int x) { return «x + x¦x + 1»; }
static int calls(void) { static int count; return count«++¦ += 2» & 3; }
static int (*const hooks[2])(int) = {slow, other};
int f(int *a, int *b, int n, int k, struct node *list, struct box *s, char *text, int (*test)(int)) {
    «int¦int¦unsigned char» x = 0; int y = k, z = 1, *p = &z, buf[4] = {1, «2¦0», 3}; char word[8] = «\"ab\"¦\"abc\"»;
    struct inner t = {«.u = 1¦.v = 1»}; union cell c = {2}; «double¦float» d = 0.1; unsigned h = 7;
";

const PLACES: [&str; 30] = [
    "x",
    "y",
    "z",
    "*p",
    "a[#]",
    "a[#]",
    "b[#]",
    "a[0]",
    "b[1]",
    "s->len",
    "s->cap",
    "s->in.u",
    "s->in.v",
    "s->out.u",
    "s->data[# & 3]",
    "*s->cursor",
    "list->value",
    "list->next->value",
    "counter",
    "shared",
    "table[# & 3]",
    "buf[# & 3]",
    "t.u",
    "t.v",
    "c.whole",
    "c.bytes[0]",
    "s->flag",
    "((unsigned char *)a)[#]",
    "((struct inner *)b)->v",
    "text[# & 3]",
];

const VALUES: [&str; 36] = [
    "other(@)",
    "even(@)",
    "each(slow, @)",
    "each(test, @)",
    "hook(@)",
    "hooks[# & 1](@)",
    "bytes(&t, @)",
    "area(s->in)",
    "pair(@).u",
    "total(2, @, @)",
    "guarded(@)",
    "*find(a, @)",
    "@ + @",
    "@ - @",
    "(@ & @)",
    "(@ | @)",
    "(@ ^ @)",
    "@ % 3",
    "@ / (1 + #)",
    "(@ < @)",
    "(@ ? @ : @)",
    "stops[#]",
    "twice(@)",
    "calls()",
    "scan(a, n, @)",
    "scan(b, 3, @)",
    "depth(list)",
    "next()",
    "next() - next()",
    "test(@)",
    "(k & 1 ? test : slow)(@)",
    "(int)strlen(text)",
    "(int)strlen(word)",
    "(int)(d * 3)",
    "(int)(h >> 3 & 7)",
    "(unsigned char)(@ * 100)",
];

const ACTIONS: [&str; 42] = [
    "bump(@);",
    "hook = other;",
    "wipe(&s->in);",
    "wipe(a);",
    "swap(&x, a);",
    "swap(&s->len, p);",
    "t = pair(@);",
    "p = find(p, @);",
    "$ = @;",
    "$ = @;",
    "$ = @;",
    "$ += @;",
    "$++;",
    "$ = #;",
    "p = &x;",
    "p = a + #;",
    "p = &s->cap;",
    "p = &shared;",
    "p = buf + 1;",
    "p = &t.v;",
    "p = &s->in.u;",
    "b = a + 1;",
    "s->cursor = p;",
    "d = d * 1.5 + #;",
    "h = h * 31 + @;",
    "t = s->in;",
    "s->out = t;",
    "list->next->next = 0;",
    "list = list->next ? list->next->next ? list->next : list : list;",
    "clear(a, @);",
    "clear(buf, @);",
    "grow(s);",
    "check(@);",
    "next();",
    "poke(p);",
    "poke(&s->len);",
    "memset(a, #, 4);",
    "memset(&s->in, 0, 8);",
    "memcpy(b, buf, 8);",
    "strcpy(word, s->name);",
    "printf(\"%d\", @);",
    "if (@ == #) return 0;",
];

/// Each has a body in place of `%%`.
const LOOPS: [&str; 10] = [
    "for (int i = 0; i < n; i++) { ROUND %% }",
    "for (int i = 0; i < n && a[i] != @; i++) { ROUND %% }",
    "for (int i = 0, m = @; i < m; i++) { ROUND %% }",
    "for (int i = 0; i < 6 && i < @; i++) { ROUND %% }",
    "for (int *q = b; q < b + n; q++) { ROUND if (*q > @) break; %% }",
    "for (struct node *q = list; q; q = q->next) { ROUND if (q->value == @) break; %% }",
    "for (char *q = text; *q; q++) { ROUND %% }",
    "for (double e = d; e < 4; e = e * 2 + 0.5) { ROUND %% }",
    "for (int i = 0; i < 5 && next() > 0; i++) { ROUND %% }",
    "{ int i = 0; do { ROUND %% } while (++i < (@ & 3)); }",
];

/// Words, and what an edit may put in their place.
const SLIPS: [(&str, &str); 20] = [
    ("a[", "b["),
    ("b[", "a["),
    (" < ", " <= "),
    (" != ", " == "),
    (" + ", " - "),
    (" & ", " | "),
    ("len", "cap"),
    (".u", ".v"),
    ("in.", "out."),
    ("x", "y"),
    ("counter", "shared"),
    ("1.5", "2.5"),
    ("0.5", "0.25"),
    ("i++", "i += 2"),
    ("= 0;", "= 1;"),
    ("break", "continue"),
    ("buf", "table"),
    ("text", "word"),
    ("slow", "twice"),
    ("*p", "z"),
];

#[derive(Clone)]
pub struct Program {
    /// Which of each alternative it takes.
    choices: Vec<usize>,
    /// One statement, or the start or the end of a compound one, on each line.
    lines: Vec<String>,
}

struct Writer<'a>(&'a mut Random);

impl Writer<'_> {
    /// Replaces `$` by a place, `@` by a value and `#` by an index.
    fn fill(&mut self, template: &str, depth: usize) -> String {
        let part = |mark: char| match mark {
            '$' => self.any(&PLACES, depth),
            '#' if self.0.below(2) == 0 => self.0.below(4).to_string(),
            '#' => format!("({} & 7)", self.value(depth + 1)),
            '@' => self.value(depth),
            other => other.into(),
        };
        template.chars().map(part).collect()
    }

    fn any(&mut self, templates: &[&str], depth: usize) -> String {
        let template = self.0.pick(templates);
        format!("({})", self.fill(template, depth + 1))
    }

    fn value(&mut self, depth: usize) -> String {
        match self.0.below(if depth > 2 {
            3
        } else if depth > 1 {
            6
        } else {
            10
        }) {
            0..3 => self.0.pick(&["0", "1", "2", "n", "k", "x", "y"]).into(),
            3..7 => self.any(&PLACES, depth),
            _ => self.any(&VALUES, depth),
        }
    }

    fn statement(&mut self, nesting: usize, lines: &mut Vec<String>) {
        let template = match self.0.below(if nesting < 2 { 10 } else { 6 }) {
            0..6 => self.0.pick(&ACTIONS),
            6 => self
                .0
                .pick(&["if (@ > @) { %% }", "if (@) { %% } else { %% }"]),
            _ => self.0.pick(&LOOPS),
        };
        self.compound(template, nesting, lines);
    }

    fn compound(&mut self, template: &str, nesting: usize, lines: &mut Vec<String>) {
        for (index, part) in template.split("%%").enumerate() {
            for _ in 0..if index > 0 { self.0.below(3) } else { 0 } {
                self.statement(nesting + 1, lines);
            }
            lines.push(self.fill(part, 0));
        }
    }
}

impl Program {
    pub fn new(random: &mut Random) -> Self {
        let (mut writer, mut lines) = (Writer(random), Vec::new());
        for _ in 0..1 + writer.0.below(4) {
            writer.statement(0, &mut lines);
        }
        let last = writer.0.pick(&LOOPS);
        writer.compound(last, 1, &mut lines);
        let choices = vec![0; DECLARATIONS.matches('«').count()];
        Self { choices, lines }
    }

    pub fn edited(&self, random: &mut Random) -> Self {
        let mut program = self.clone();
        while program.text() == self.text() || random.below(5) == 0 {
            program.edit(random);
        }
        program
    }

    fn edit(&mut self, random: &mut Random) {
        let (at, lines) = (random.below(self.lines.len()), &mut self.lines);
        let is_simple = |line: &String| !line.contains(['{', '}']);
        match random.below(12) {
            0..2 | 10.. => {
                for _ in 0..1 + random.below(4) {
                    let which = random.below(self.choices.len());
                    self.choices[which] += 1 + random.below(2);
                }
            }
            2..5 => {
                let mut added = Vec::new();
                Writer(random).statement(1, &mut added);
                lines.splice(at..at, added);
            }
            5 if is_simple(&lines[at]) => drop(lines.remove(at)),
            6..8 if is_simple(&lines[at]) => {
                let line = lines.remove(at);
                lines.insert(random.below(lines.len()), line);
            }
            // A read is hoisted, rightly or not.
            8 => {
                let mut places = PLACES
                    .iter()
                    .filter(|place| lines[at].contains(&format!("({place})")));
                if let Some(place) = places
                    .next_back()
                    .filter(|_| lines[at].starts_with(['f', 'i']))
                {
                    let name = format!("saved{}", lines.len());
                    lines[at] = lines[at].replace(&format!("({place})"), &format!("({name})"));
                    lines.insert(0, format!("{{}} int {name} = {place};"));
                }
            }
            _ => {
                let slips =
                    Vec::from_iter(SLIPS.iter().filter(|(word, _)| has_word(&lines[at], word)));
                if !slips.is_empty() {
                    let (word, other) = random.pick(&slips);
                    lines[at] = lines[at].replacen(word, other, 1);
                }
            }
        }
    }

    pub fn text(&self) -> String {
        let mut parts = DECLARATIONS.split(['«', '»']);
        let mut text = parts.next().unwrap().to_string();
        for choice in &self.choices {
            let alternatives = Vec::from_iter(parts.next().unwrap().split('¦'));
            text = text + alternatives[choice % alternatives.len()] + parts.next().unwrap();
        }
        format!("{text}{}\nreturn 0;\n}}\n", self.lines.join("\n"))
    }
}

/// The two files that `text` stands for, the entry's first.
pub fn files(text: &str) -> [String; 2] {
    let (header, rest) = text.split_once("SECOND_FILE").unwrap();
    let (second, first) = rest.split_once("FIRST_FILE").unwrap();
    [first, second].map(|file| {
        format!("{header}{file}")
            .replace("ROUND", "")
            .replace("OTHER_", "")
    })
}

/// Whether the first `word` in `line` is not part of a longer name, nor the `&` of an index.
fn has_word(line: &str, word: &str) -> bool {
    let is_letter = |c: char| c.is_ascii_alphabetic();
    line.split_once(word).is_some_and(|(before, after)| {
        let is_joined = before.ends_with(is_letter) && word.starts_with(is_letter)
            || after.starts_with(is_letter) && word.ends_with(is_letter);
        let is_mask = word == " & " && after.starts_with(['3', '7']);
        !(is_joined || is_mask || before.ends_with('&'))
    })
}
