/* What a function's name says of its part. A name is a keyword and a stem: `pvPortMalloc` is
 * "malloc" with the stem "port". The functions of one allocator mostly share their stem, and its
 * helpers mostly have longer ones. */
#ifndef SIM_ADAPTER_GUESS_NAMES_H
#define SIM_ADAPTER_GUESS_NAMES_H

#include "sim/base/text.h"
#include "sim/wire/job.h"

/* These parts follow those of Function, which the worker calls itself. */
enum {
    PART_CONSTRUCTOR = FUNCTIONS,
    PART_MAKE_HANDLE, /* it comes before an init function that takes the handle */
    PART_ADD_BANK,
    PARTS
};

typedef struct {
    char text[128];
} Stem;

/* Returns whether the name has one of the part's keywords, and gives the stem for the first.
 * Without a keyword, the stem is the whole name. */
bool stem_for(const char *name, size_t part, Stem *stem);

/* Returns whether a function that plays `part` has the stem of the malloc. */
bool share_stem(const char *malloc_name, const char *name, size_t part);

/* Rates the name as a standard one with that ending: most after mm_, then after my_, my, or
 * nothing. Any other name gets 0. */
int standard_rank(const char *name, const char *ending);

/* Blanks separate the words, and case is ignored. */
bool mentions_any(const char *text, const char *words);

/* Returns the name that a symbol has in the source. For a C++ function it may be the name of a
 * parameter's class instead. The caller frees it. */
char *plain_name(const char *symbol);

#endif
