/* Chooses which of the user's functions are the allocator's, by their names and their types. */
#ifndef SIM_ADAPTER_GUESS_READING_H
#define SIM_ADAPTER_GUESS_READING_H

#include "sim/adapter/guess/companions.h"

typedef VECTOR(Reading) Readings;

#define ANY_SOURCE SIZE_MAX

/* Returns the best readings whose malloc lies in `source`: one, or several that are equally good,
 * or none. The caller frees `items`. */
Readings find_readings(const Signatures *functions, size_t source);

/* Likewise, for a malloc beside which nothing could be a free, as in an arena allocator. */
Readings find_readings_without_free(const Signatures *functions, size_t source);

/* Returns the other pairs of a malloc and a free that are plainly an allocator too. They have no
 * further calls. A malloc in another file is listed even if it has no free. */
Readings find_other_allocators(const Signatures *functions, const Reading *chosen, size_t source);

/* Returns a function that is named like a realloc or a calloc, if the reading has none, or NULL. */
const Signature *find_left_out(const Signatures *functions, const Reading *reading, size_t part);

/* Makes the reading that --functions names. `shown` is the code's name in messages. */
bool named_reading(const Signatures *functions, const char *names, const char *shown,
                   Reading *reading, Error *error);

#endif
