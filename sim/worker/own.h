/* The worker's own memory. It comes straight from the kernel, so that it disturbs neither the
 * program break nor a system allocator that is being measured. */
#ifndef SIM_WORKER_OWN_H
#define SIM_WORKER_OWN_H

#include <stddef.h>
#include <stdint.h>
#include <sys/param.h> /* MIN and MAX */

/* Each returns a zeroed table. If memory runs out, the first returns NULL, and the second gives up
 * the job. */
void *own_try_table(size_t count, size_t size);
__attribute__((returns_nonnull)) void *own_table(size_t count, size_t size);

/* Makes room for at least `count` items in a table, which may move. New items are zeroed. */
__attribute__((returns_nonnull)) void *own_grow(void *table, size_t count, size_t size);

void own_free(void *table);

/* The bytes that a process holds in memory apart from files, or 0 if that cannot be read. */
uint64_t resident_bytes(int pid);

/* The same for this process, with its code and other files. */
uint64_t whole_resident_bytes(void);

#endif
