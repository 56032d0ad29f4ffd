/* libmmsim-record.so: passes each call to the real allocator and notes it in the process's ring.
 *
 * The ring must be in an order that can be replayed: a free is noted before the block is given up,
 * and an allocation after it is obtained. A realloc does both, so it is made with the lock held. */
#include "sim/base/memory.h"
#include "sim/preload/unknown.h"
#include "sim/preload/vendor.h"
#include "sim/record/recorder/allocator_in_use.h"
#include "sim/record/recorder/journal.h"
#include "sim/record/recorder/unwinder.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>

enum { LARGE_MAPPING = 2 << 20 };

static struct {
    void *(*malloc)(size_t);
    void (*free)(void *);
    void *(*calloc)(size_t, size_t);
    void *(*realloc)(void *, size_t);
    void *(*memalign)(size_t, size_t);
    void *(*aligned_alloc)(size_t, size_t);
    int (*posix_memalign)(void **, size_t, size_t);
    int (*munmap)(void *, size_t);
    int (*chroot)(const char *);
    int (*malloc_trim)(size_t);
    int (*mallopt)(int, int);
    void (*_exit)(int);
} next;

static bool can_record;
static const _Atomic uint32_t *phase;

/* This needs no lock: starting a thread allocates, so it has run before a second thread exists. */
__attribute__((constructor)) static void start(void)
{
    static bool started;
    if (started)
        return;
    started = inside = true;
    FIND_NEXT(malloc);
    FIND_NEXT(free);
    FIND_NEXT(calloc);
    FIND_NEXT(realloc);
    FIND_NEXT(memalign);
    FIND_NEXT(aligned_alloc);
    FIND_NEXT(munmap);
    FIND_NEXT(chroot);
    FIND_NEXT(malloc_trim);
    FIND_NEXT(mallopt);
    FIND_NEXT(_exit);
    FIND_NEXT(posix_memalign);
    find_allocator_in_use(dlsym(RTLD_NEXT, "malloc"));
    phase = shared_phase();
    can_record = journal_start(*phase == PHASE_WAITING);
    if (can_record)
        unwinder_start();
    else
        post_notice(NOTICE_NO_RING, program_invocation_short_name);
    const char *unknown = find_unknown_functions().called;
    if (unknown)
        post_unknown_function(NOTICE_NOT_RECORDED, "calls", unknown);
    inside = false;
}

static inline bool may_use_journal(void)
{
    if (!next.posix_memalign)
        start();
    return !inside && can_record;
}

/* The ring is opened before the window, since a server may give up its rights in the meantime. */
__attribute__((cold)) static void open_ring_early(void)
{
    inside = true;
    journal_open(true);
    inside = false;
}

/* Returns whether this call is to be noted; if so, `inside` is set until it has been. */
static inline bool enter(void)
{
    if (!may_use_journal())
        return false;
    const uint32_t now = atomic_load_explicit(phase, memory_order_relaxed);
    if (now == PHASE_RECORDING && !journal->writer.has_ended)
        return inside = true;
    if (now == PHASE_WAITING && !journal->writer.tried_to_open)
        open_ring_early();
    return false;
}

static inline void note_free(const void *block)
{
    journal_lock();
    journal_release((uintptr_t)block, journal_touched((uintptr_t)block));
    journal_append(OP_FREE, NULL, (uintptr_t)block, 0);
    journal_unlock();
}

/* These must be inlined, so that the return address is that of the function which was called. */
#define ALWAYS_INLINE static inline __attribute__((always_inline))

ALWAYS_INLINE void lock_for_allocation(void)
{
    if (keeps_stacks)
        lock_with_stack(__builtin_return_address(0));
    else
        journal_lock();
}

ALWAYS_INLINE void note_allocation(OpKind kind, const void *result, uint64_t argument,
                                   uint64_t size)
{
    lock_for_allocation();
    journal_append(kind, result, argument, size);
    journal_unlock();
}

ALWAYS_INLINE void *note_and_leave(bool entered, OpKind kind, void *result, uint64_t argument,
                                   uint64_t size)
{
    if (entered) {
        note_allocation(kind, result, argument, size);
        inside = false;
    }
    return result;
}

/* dlsym may allocate while it looks up the real functions. It gets NULL, and copes with that. */
EXPORT void *malloc(size_t size)
{
    const bool entered = enter();
    return note_and_leave(entered, OP_MALLOC, next.malloc ? next.malloc(size) : NULL, 0, size);
}

EXPORT void *calloc(size_t count, size_t size)
{
    const bool entered = enter();
    return note_and_leave(entered, OP_CALLOC, next.calloc ? next.calloc(count, size) : NULL, count,
                          size);
}

EXPORT void free(void *payload)
{
    if (!payload)
        return;
    const bool entered = enter();
    if (entered)
        note_free(payload);
    next.free(payload); /* it may call a function such as mi_free, which must not note it again */
    if (entered)
        inside = false;
}

EXPORT void *realloc(void *payload, size_t size)
{
    if (!enter())
        return next.realloc(payload, size);
    const uintptr_t old = (uintptr_t)payload;
    lock_for_allocation();
    const size_t touched = journal_touched(old);
    void *result = next.realloc(payload, size);
    if (result || size == 0)
        journal_release(old, touched);
    journal_append(OP_REALLOC, result, old, size);
    journal_unlock();
    inside = false;
    return result;
}

EXPORT void *memalign(size_t align, size_t size)
{
    const bool entered = enter();
    return note_and_leave(entered, OP_ALIGNED, next.memalign(align, size), align, size);
}

EXPORT void *aligned_alloc(size_t align, size_t size)
{
    const bool entered = enter();
    return note_and_leave(entered, OP_ALIGNED, next.aligned_alloc(align, size), align, size);
}

EXPORT int posix_memalign(void **payload, size_t align, size_t size)
{
    const bool entered = enter();
    const int status = next.posix_memalign(payload, align, size);
    note_and_leave(entered, OP_ALIGNED, status == 0 ? *payload : NULL, align, size);
    return status;
}

EXPORT int malloc_trim(size_t pad)
{
    if (enter()) {
        journal_lock();
        journal_append(EVENT_TRIM, NULL, 0, pad);
        journal_unlock();
        inside = false;
    }
    return next.malloc_trim(pad);
}

/* A setting still holds in a window that opens later. */
EXPORT int mallopt(int parameter, int value)
{
    const bool may_note = may_use_journal();
    const int succeeded = next.mallopt ? next.mallopt(parameter, value) : 0;
    if (succeeded && may_note) {
        inside = true;
        journal_note_parameter(parameter, value);
        inside = false;
    }
    return succeeded;
}

/* The ring is opened now, while its folder can still be reached. */
EXPORT int chroot(const char *path)
{
    if (enter()) {
        journal_open(false);
        inside = false;
    }
    return next.chroot(path);
}

/* The pages of a file that is mapped only between two looks would pass for anonymous memory. Other
 * libraries may call this before we have started. */
EXPORT int munmap(void *address, size_t length)
{
    if (length >= LARGE_MAPPING && enter()) {
        journal_look();
        inside = false;
    }
    return next.munmap ? next.munmap(address, length) : (int)syscall(SYS_munmap, address, length);
}

__attribute__((destructor)) static void stop(void)
{
    if (may_use_journal() && *phase == PHASE_RECORDING && enter()) {
        journal_exit();
        inside = false;
    }
}

/* This runs no destructors. */
EXPORT void _exit(int status)
{
    stop();
    next._exit(status);
    __builtin_unreachable();
}

ALIAS(_Exit, _exit);

static uintptr_t record_vendor_allocation(const VendorCall *call)
{
    void *result = (void *)forward_to_vendor(call);
    if (call->align)
        note_allocation(OP_ALIGNED, result, call->align, call->bytes);
    else if (call->zeroed)
        note_allocation(OP_CALLOC, result, call->count, call->size);
    else
        note_allocation(OP_MALLOC, result, 0, call->bytes);
    return (uintptr_t)result;
}

/* A resize in place that the vendor declines changes nothing, so it is not noted. */
static uintptr_t record_vendor_resize(const VendorCall *call)
{
    const uintptr_t old = (uintptr_t)call->block;
    lock_for_allocation();
    const size_t touched = journal_touched(old);
    const uintptr_t result = forward_to_vendor(call);
    if (call->action == EXPAND_SIZE ? result >= call->bytes : result || call->bytes == 0)
        journal_release(old, touched);
    if (call->action == RESIZE || (call->action == EXPAND && result))
        journal_append(OP_REALLOC, (void *)result, old, call->bytes);
    else if (call->action == EXPAND_SIZE && result >= call->bytes)
        journal_append(OP_REALLOC, call->block, old,
                       call->bytes + MIN(result - call->bytes, call->extra));
    journal_unlock();
    return result;
}

static uintptr_t record_vendor_call(const VendorCall *call)
{
    if (call->action == ALLOCATE)
        return record_vendor_allocation(call);
    if (call->action == RESIZE || call->action == EXPAND || call->action == EXPAND_SIZE)
        return record_vendor_resize(call);
    if (call->action == RELEASE && call->block)
        note_free(call->block);
    return forward_to_vendor(call);
}

uintptr_t handle_vendor_call(const VendorCall *call)
{
    if (!call->real)
        return emulate_vendor(call);
    if (!enter())
        return forward_to_vendor(call);
    const uintptr_t result = record_vendor_call(call);
    inside = false;
    return result;
}

/* glibc's second names for malloc's family, which tcmalloc and mimalloc replace too. */
/* clang-format off */
ENTRY(LIBC, __libc_malloc, ALLOCATE, "s")
ENTRY(LIBC, __libc_calloc, ALLOCATE, "csz")
ENTRY(LIBC, __libc_memalign, ALLOCATE, "as")
ENTRY(LIBC, __libc_realloc, RESIZE, "ps")
ENTRY(LIBC, __libc_free, RELEASE, "p")
/* clang-format on */

EXPORT void mi_heap_destroy(void *heap)
{
    static AnyFunction *_Atomic real;
    if (!real) {
        real = find_next("mi_heap_destroy");
        post_notice(NOTICE_HEAP_DESTROYED, program_invocation_short_name);
    }
    if (real)
        ((void (*)(void *))real)(heap);
}
