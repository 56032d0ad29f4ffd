/* Finds out when the threads of a recorded process end.
 *
 * A thread still frees memory after its last destructor, so it cannot announce its own end. Instead
 * it holds a robust mutex for life, and the kernel marks that mutex when the thread is gone, before
 * pthread_join returns. Other threads look for those marks. The caller provides the locking. */
#ifndef SIM_RECORD_RECORDER_LIVES_H
#define SIM_RECORD_RECORDER_LIVES_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

/* Linux's default limit on mappings allows fewer threads than this at once. */
enum { MAX_LIVES = 1 << 15 };

typedef struct {
    pthread_mutex_t held;
    uint32_t thread;
    uint32_t place; /* in Lives.order */
} Life;

/* All zeros is an empty set. `order` lists the slots: first those of threads that are about to end,
 * then those of the other threads, and then the free ones that have been used before. */
typedef struct {
    uint32_t ending, alive, used;
    uint16_t order[MAX_LIVES];
    Life slots[MAX_LIVES];
} Lives;

/* Starts to watch the calling thread. Returns NULL if it cannot. */
Life *lives_add(Lives *lives, uint32_t thread);

/* Moves a thread that is about to end to the front of the order. */
void lives_expect_end(Lives *lives, const Life *life);

/* Among the first `count` threads of the order, reports and forgets those that have ended. */
void lives_reap(Lives *lives, uint32_t count, void (*report)(uint32_t thread));

#endif
