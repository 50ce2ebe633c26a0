#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>

/* The sources are not asked to free their data. */
const char *__asan_default_options(void) { return "detect_leaks=0"; }

static char *dc_objects[DC_OBJECTS];
static long dc_sizes[DC_OBJECTS];
static jmp_buf dc_end;

void dc_finish(void) { longjmp(dc_end, 1); }

void dc_depart(const char *how) {
    fprintf(stderr, "this is not the certified run: %s\n", how);
    exit(1);
}

/* Stands for a function whose result and effects the run does not use. */
#define DC_OUTSIDE __attribute__((no_sanitize("undefined")))
DC_OUTSIDE long dc_nothing(void) { return 0; }

void dc_take(const volatile void *variable, int object) {
    __builtin_memcpy((void *)variable, dc_objects[object], dc_sizes[object]);
}

/* Makes `count` objects full of zeros, from the number `first` on. */
static inline void dc_make(int first, int count, long size) {
    for (int object = first; object < first + count; object++) {
        dc_objects[object] = calloc(1, dc_sizes[object] = size);
        if (size && !dc_objects[object]) dc_depart("memory is short");
    }
}

/* Stores `count` integers of `bytes` each, `stride` bytes apart: `value`, `value + step`, and so on. */
static inline void dc_fill(int object, long offset, long stride, long count, int bytes, long long value, long long step) {
    for (long index = 0; index < count; index++) {
        unsigned long long own = value + (unsigned long long)step * index;
        __builtin_memcpy(dc_objects[object] + offset + stride * index, &own, bytes);
    }
}

/* The same for pointers, to the byte `into` of the objects `target`, `target + step`, and so on. */
static inline void dc_link(int object, long offset, long stride, long count, int target, int step, long into) {
    for (long index = 0; index < count; index++)
        dc_fill(object, offset + stride * index, 0, 1, 8, (long)(dc_objects[target + step * index] + into), 0);
}

/* The next answer of an outside function. The object starts with the number of its calls so far. */
static inline char *dc_next(int object, long size) {
    long *calls = (long *)dc_objects[object];
    return dc_objects[object] + size * ((*calls)++ % (dc_sizes[object] / size));
}

/* Writes through an argument what an answer points to, if anything: this many bytes, or with 0 a string. */
static inline void dc_write(void *argument, const char *answer, long bytes) {
    const char *from = *(char *const *)answer;
    if (from) __builtin_memcpy(argument, from, bytes ? bytes : (long)__builtin_strlen(from) + 1);
}

/* Prints what a version costs, and tells whether that is as certified. */
static int dc_run(const char *version, void (*call)(void), long long certified) {
    dc_cost = dc_priced = 0;
    if (!setjmp(dc_end)) call();
    printf("%s %lld\n", version, dc_cost);
    return dc_cost == certified;
}
