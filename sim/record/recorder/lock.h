/* The futex mutex of Ulrich Drepper's "Futexes Are Tricky". It is taken for every recorded call,
 * and a pthread mutex would cost about 50 instructions more each time. */
#ifndef SIM_RECORD_RECORDER_LOCK_H
#define SIM_RECORD_RECORDER_LOCK_H

#include <errno.h>
#include <linux/futex.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/syscall.h>
#include <unistd.h>

/* A process with one thread needs no atomic instructions. glibc tells us so from version 2.32. */
#if __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>
#define HAS_ONE_THREAD __libc_single_threaded
#else
#define HAS_ONE_THREAD false
#endif

enum { LOCK_OPEN, LOCK_HELD, LOCK_AWAITED };

typedef _Atomic uint32_t Lock;

static inline __attribute__((cold)) void call_futex(Lock *lock, int operation, uint32_t value)
{
    const int saved_errno = errno;
    syscall(SYS_futex, lock, operation, value, NULL);
    errno = saved_errno;
}

static inline void lock_take(Lock *lock)
{
    if (HAS_ONE_THREAD) {
        atomic_store_explicit(lock, LOCK_HELD, memory_order_relaxed);
    } else if (!atomic_compare_exchange_strong(lock, &(uint32_t){LOCK_OPEN}, LOCK_HELD)) {
        while (atomic_exchange(lock, LOCK_AWAITED) != LOCK_OPEN)
            call_futex(lock, FUTEX_WAIT_PRIVATE, LOCK_AWAITED);
    }
}

static inline void lock_release(Lock *lock)
{
    if (HAS_ONE_THREAD)
        atomic_store_explicit(lock, LOCK_OPEN, memory_order_relaxed);
    else if (atomic_exchange(lock, LOCK_OPEN) == LOCK_AWAITED)
        call_futex(lock, FUTEX_WAKE_PRIVATE, 1);
}

#endif
