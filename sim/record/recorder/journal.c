#include "sim/record/recorder/journal.h"

#include "sim/base/memory.h"
#include "sim/record/recorder/allocator_in_use.h"

#include <errno.h>
#include <sys/mman.h>

/* Each call looks at this many of the threads that are about to end. All the others are looked at
 * when the clock ticks and when a thread makes its first call. */
enum { ENDING_PER_CALL = 8 };

#define NO_BEAT UINT64_MAX

Journal *journal;
static pthread_key_t exit_key;
static bool has_exit_key;

THREAD_LOCAL bool inside;
THREAD_LOCAL uint32_t thread_number;
THREAD_LOCAL int32_t numbered_in = -1;

/* This clock ticks every 1 to 10 ms, and is read with neither a system call nor a hardware timer.
 */
static inline struct timespec coarse_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return now;
}

static MemoryUse own_memory_use(void)
{
    const int saved_errno = errno;
    int cancellation = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancellation);
    const MemoryUse use = read_memory_use("/proc/thread-self/status");
    pthread_setcancelstate(cancellation, NULL);
    errno = saved_errno;
    return use;
}

static void put_memory_use(MemoryUse use)
{
    writer_put(&journal->writer, (Event){.kind = EVENT_MEMORY_USE, .memory_use = use});
}

static void put_thread_end(uint32_t thread)
{
    writer_put(&journal->writer, (Event){.kind = EVENT_THREAD_END, .thread = thread});
}

static void put_time(struct timespec now)
{
    const int64_t elapsed_ns = (int64_t)(now.tv_sec - journal->began.tv_sec) * 1000000000 +
                               (now.tv_nsec - journal->began.tv_nsec);
    journal->tick = now;
    journal->large.tick++;
    writer_put(&journal->writer,
               (Event){.kind = EVENT_TIME, .time = (uint64_t)elapsed_ns / 1000000});
}

/* The destructor of exit_key. In a forked child, `life` may be left over from the parent. */
static void expect_end(void *life)
{
    inside = true;
    journal_lock();
    if (numbered_in == journal->pid) {
        lives_expect_end(&journal->lives, life);
        journal->beat = NO_BEAT;
    }
    journal_unlock();
    inside = false;
}

static void mark_beginning(void)
{
    journal->began = coarse_now();
    journal->at_start = own_memory_use();
}

bool journal_start(bool is_waiting)
{
    void *pages = mmap(NULL, sizeof *journal, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (!writer_find_folder() || pages == MAP_FAILED ||
        madvise(pages, sizeof *journal, MADV_WIPEONFORK) != 0)
        return false;
    madvise(pages, sizeof *journal, MADV_NOHUGEPAGE);
    journal = pages;
    has_exit_key = pthread_key_create(&exit_key, expect_end) == 0;
    journal->has_waited = is_waiting;
    if (!is_waiting)
        mark_beginning();
    return true;
}

/* A forked child begins at its first call, since nothing tells us of the fork itself. So does a
 * process that has waited for the window. */
static void meet_process(void)
{
    const bool has_past = journal->began.tv_sec == 0 && journal->began.tv_nsec == 0;
    journal->pid = getpid();
    if (has_past)
        mark_beginning();
    put_memory_use(journal->at_start);
    Ring *ring = journal->writer.ring;
    if (ring && has_past)
        *(journal->has_waited ? &ring->began_late : &ring->began_at_fork) = true;
}

static void meet_thread(void)
{
    numbered_in = journal->pid;
    thread_number = ++journal->threads;
    writer_put(&journal->writer, (Event){.kind = EVENT_THREAD_START, .thread = thread_number});
    const Life *life = lives_add(&journal->lives, thread_number);
    if (has_exit_key)
        pthread_setspecific(exit_key, life);
}

void journal_catch_up(void)
{
    Lives *lives = &journal->lives;
    if (journal->pid == 0)
        meet_process();
    const uint32_t beat = current_beat();
    const struct timespec now = coarse_now();
    const bool ticked = memcmp(&now, &journal->tick, sizeof now) != 0;
    const bool is_new = numbered_in != journal->pid;
    lives_reap(lives, ticked || is_new ? lives->alive : MIN(lives->ending, ENDING_PER_CALL),
               put_thread_end);
    if (ticked)
        put_time(now);
    if (is_new)
        meet_thread();
    journal->beat = beat != 0 && lives->ending == 0 ? beat : NO_BEAT;
}

void journal_open(bool is_waiting)
{
    journal_lock();
    journal->has_waited |= is_waiting;
    writer_make_room(&journal->writer);
    journal_unlock();
}

/* A child of vfork shares this memory, but is another process. */
static bool is_recording(void)
{
    return journal->pid == getpid() && journal->writer.ring;
}

void journal_look(void)
{
    journal_lock();
    if (is_recording())
        put_memory_use(own_memory_use());
    journal_unlock();
}

void journal_note_parameter(int parameter, int value)
{
    journal_lock();
    note_parameter(parameter, value);
    if (journal->writer.ring)
        journal->writer.ring->allocator = allocator_in_use;
    journal_unlock();
}

void journal_exit(void)
{
    journal_lock();
    if (is_recording()) {
        Ring *ring = journal->writer.ring;
        const MemoryUse use = own_memory_use();
        lives_reap(&journal->lives, journal->lives.alive, put_thread_end);
        large_measure_all(&journal->large, &journal->writer);
        put_memory_use(use);
        ring->looked_at_exit = use.highest > 0;
        ring->exited = true;
    }
    journal_unlock();
}
