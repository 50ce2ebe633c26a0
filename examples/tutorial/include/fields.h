#include <stddef.h>

size_t count_fields(const char *line);
int is_record(const char *line);
