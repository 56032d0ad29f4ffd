/* Keeps the mappings of the user's code between timed replays, as our heaps keep their pages.
 *
 * Each replay starts from the same globals, so it makes the same calls of mmap. The first replay's
 * calls are real, and its calls of munmap are put off. Between replays the mappings are cleared,
 * and each later call gets the one that it got before. If the code does anything that this cannot
 * imitate, keeping stops for good, and the calls are real again. */
#ifndef SIM_WORKER_BACKENDS_KEPT_MAPS_H
#define SIM_WORKER_BACKENDS_KEPT_MAPS_H

#include <stdbool.h>
#include <stddef.h>

void kept_maps_start(void);
void kept_maps_stop(void);

/* Makes the mappings ready for the next replay. The last one must have unmapped them all. */
void kept_maps_rewind(void);

/* These act as mmap and munmap do. `is_in_use` says that the range lies in one of the code's
 * regions. */
void *kept_map(void *wish, size_t size, int protection, int flags, int file, long offset,
               bool is_in_use);
void kept_unmap(char *start, size_t size);

#endif
