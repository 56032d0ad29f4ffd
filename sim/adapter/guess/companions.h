/* Finds the functions that belong with a malloc: its realloc, its init function, and so on. */
#ifndef SIM_ADAPTER_GUESS_COMPANIONS_H
#define SIM_ADAPTER_GUESS_COMPANIONS_H

#include "sim/adapter/guess/calls.h"

/* One way to read the code as an allocator. */
typedef struct {
    UserCall calls[PARTS];
    bool is_standard;  /* its names are malloc and free, perhaps after mm_, my_ or my */
    bool init_is_sure; /* the user named the init function, or it has a standard name */

    /* An init function or a constructor that is plainly meant, but whose parameters are unknown. */
    const Signature *unusable_init;
} Reading;

/* Writes the reading's calls into the adapter, in place of those that it has. */
void write_calls(const Reading *reading, Adapter *adapter);

/* Returns whether one piece of glue can call both functions. */
bool go_together(const Signature *malloc_function, const Signature *other);

/* Returns whether the names are standard ones with the same prefix, as my_malloc and my_free are.
 */
bool has_standard_name(const Signature *malloc_function, const Signature *other,
                       const char *ending);

/* Finds the function that best plays a part beside the reading's malloc, if any can. */
void find_part(Reading *reading, const Signatures *functions, size_t part);

/* Finds all that starts the allocator. It keeps an init function that the reading already has, and
 * looks for none unless `wants_init` is set. */
void find_start(Reading *reading, const Signatures *functions, bool wants_init);

#endif
