#include <string.h>
#include "fields.h"

/* The number of fields that commas part a line into. */
size_t count_fields(const char *line)
{
    size_t fields = 1, length = strlen(line);
    for (size_t i = 0; i < length; i++)
        if (line[i] == ',')
            fields++;
    return fields;
}
