/* Finds the table that an allocator keeps at the far end of its buffer, beyond all its blocks.
 * The buffer must have begun as zeros. Nothing below the offset `floor` is looked at. */
#ifndef SIM_WORKER_BACKENDS_FAR_END_H
#define SIM_WORKER_BACKENDS_FAR_END_H

#include <stdbool.h>
#include <stddef.h>

/* Returns the bytes in the run of touched pages that ends the buffer, or 0 if that reaches the
 * floor. This also finds a table that was only cleared, though its first page may be missed. */
size_t touched_at_far_end(const char *buffer, size_t size, size_t floor);

/* Extends `*table` over the bytes before it that are not zero. If those reach the floor, it leaves
 * the table as it was and returns false. */
bool follow_far_end(const char *buffer, size_t size, size_t floor, size_t *table);

#endif
