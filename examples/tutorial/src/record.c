#include "fields.h"

int is_record(const char *line)
{
    return count_fields(line) == 3;
}
