/* What a function's name says of its part. A name is a keyword and a stem: `pvPortMalloc` is
 * "malloc" with the stem "port". The functions of one allocator mostly share their stem, and its
 * helpers mostly have longer ones. */
#ifndef SIM_ADAPTER_GUESS_NAMES_H
#define SIM_ADAPTER_GUESS_NAMES_H

#include "sim/adapter/adapter.h"
#include "sim/base/text.h"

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

/* Returns whether one of the words, or its plural, is a whole word of the name. Underscores, digits
 * and capitals part a name's words. Two common words may also be run together, as in `heapsize`. */
bool has_word(const char *name, const char *words);

#endif
