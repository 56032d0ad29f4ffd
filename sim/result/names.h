/* Short names for titles and legends. A path loses its folders, unless they are needed to tell it
 * from another: "a/x/mm.c" and "a/y/mm.c" become "x/mm.c" and "y/mm.c". */
#ifndef SIM_RESULT_NAMES_H
#define SIM_RESULT_NAMES_H

#include "sim/result/result.h"

/* Each map counts how many different names end in the same way. */
typedef struct {
    KeyMap traces, allocators;
} ShortNames;

ShortNames short_names_for(const Results *results);
void short_names_free(ShortNames *names);

/* Each returns the end of the name that it is given. */
const char *short_trace(const ShortNames *names, const char *key);
const char *short_allocator(const ShortNames *names, const char *allocator);

#endif
