/* Notes a process's calls in its ring, and with them the time, the ends of threads and the use of
 * memory. Nothing here may be called from within another of these functions. */
#ifndef SIM_RECORD_RECORDER_JOURNAL_H
#define SIM_RECORD_RECORDER_JOURNAL_H

#include "sim/preload/preload.h"
#include "sim/record/recorder/large.h"
#include "sim/record/recorder/lives.h"
#include "sim/record/recorder/lock.h"
#include "sim/record/recorder/writer.h"

/* The state lies in pages that the kernel wipes on fork. However it was forked, a child therefore
 * starts with no ring, no threads and an open lock. */
typedef struct {
    Lock lock;
    Writer writer;
    int32_t pid; /* 0 until the process makes its first call */
    uint32_t threads;
    bool has_waited; /* for the window */
    uint64_t beat;   /* calls need no catching up while the ring's beat equals this */
    struct timespec began, tick;
    MemoryUse at_start;
    uint64_t modules_announced; /* the loader's count of loads; its lock guards this */
    uint32_t depth;
    const void *stack[MAX_FRAMES]; /* the latest that was noted, outermost frame first */
    Lives lives;
    LargeBlocks large;
} Journal;

extern Journal *journal;
extern THREAD_LOCAL uint32_t thread_number;
extern THREAD_LOCAL int32_t numbered_in; /* the process in which the thread got that number */

/* Set while a thread is in the recorder or the allocator, so that nested calls are not noted. */
extern THREAD_LOCAL bool inside;

/* Returns whether the process can be recorded. If not, no other function may be called. */
bool journal_start(bool is_waiting);

/* Opens the ring now rather than at the first call. */
void journal_open(bool is_waiting);

void journal_note_parameter(int parameter, int value);

/* Notes the use of memory, if the process has made any call. */
void journal_look(void);

/* Notes what has happened since the last call. More calls may still follow. */
void journal_exit(void);

/* Notes what must come before the next call. The lock must be held. */
void journal_catch_up(void);

static inline uint32_t current_beat(void)
{
    const Ring *ring = journal->writer.ring;
    return ring ? atomic_load_explicit(&ring->beat, memory_order_relaxed) : 0;
}

static inline void journal_lock(void)
{
    lock_take(&journal->lock);
}

static inline void journal_unlock(void)
{
    lock_release(&journal->lock);
}

/* The lock must be held. `argument` is the pointer passed in, calloc's count, or the alignment. */
static inline void journal_append(uint32_t kind, const void *result, uint64_t argument,
                                  uint64_t size)
{
    if (numbered_in != journal->pid || current_beat() != journal->beat)
        journal_catch_up();
    writer_put(&journal->writer,
               (Event){{{(uintptr_t)result, argument, size}}, kind, {thread_number}});
    if (kind != OP_FREE)
        large_add(&journal->large, (uintptr_t)result, kind == OP_CALLOC ? argument * size : size);
}

/* This must come before a block is freed or resized. The lock must be held. */
static inline size_t journal_touched(uintptr_t block)
{
    return large_touched(&journal->large, block);
}

/* This takes that figure once the block is sure to go. After a failed resize it lives on. */
static inline void journal_release(uintptr_t block, size_t touched)
{
    large_release(&journal->large, block, touched, &journal->writer);
}

#endif
