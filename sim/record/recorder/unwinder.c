#include "sim/record/recorder/unwinder.h"

#include "sim/base/memory.h"
#include "sim/record/recorder/journal.h"
#include "sim/record/recorder/modules.h"

#include <dlfcn.h>
#include <errno.h>
#include <sys/resource.h>
#include <unwind.h>

/* The recorder's own frames, which are taken with the rest and then dropped, are fewer than this.
 */
enum { OWN_FRAMES = 8 };

typedef struct {
    int count;
    void *frames[MAX_FRAMES + OWN_FRAMES]; /* return addresses, innermost first */
} Backtrace;

static struct {
    int (*unw_backtrace)(void **frames, int capacity);
    _Unwind_Reason_Code (*gcc_backtrace)(_Unwind_Trace_Fn step, void *context);
    _Unwind_Ptr (*gcc_address)(struct _Unwind_Context *frame);
    int (*dlclose)(void *handle);
    int (*pipe2)(int ends[2], int flags);
} next;

bool keeps_stacks;
static Extent own_code, loader_code;
static THREAD_LOCAL bool unwinding;

/* Unwinding takes locks of libunwind and the loader, which a child would inherit locked. So threads
 * share this lock while they unwind, and fork takes it for itself. */
static pthread_rwlock_t fork_lock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;

static void before_fork(void)
{
    pthread_rwlock_wrlock(&fork_lock);
}

static void after_fork_in_parent(void)
{
    pthread_rwlock_unlock(&fork_lock);
}

static void after_fork_in_child(void)
{
    fork_lock = (pthread_rwlock_t)PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
}

/* It gives up after a second, as this thread may hold a lock that the fork is waiting for. */
static bool hold_off_fork(void)
{
    if (pthread_rwlock_tryrdlock(&fork_lock) == 0)
        return true;
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec++;
    return pthread_rwlock_timedrdlock(&fork_lock, &deadline) == 0;
}

void unwinder_start(void)
{
    if (!getenv(RECORD_STACKS_VARIABLE))
        return;
    next.unw_backtrace = (__typeof__(next.unw_backtrace))find_next("unw_backtrace");
    next.gcc_backtrace = (__typeof__(next.gcc_backtrace))find_next("_Unwind_Backtrace");
    next.gcc_address = (__typeof__(next.gcc_address))find_next("_Unwind_GetIP");
    keeps_stacks = next.unw_backtrace && next.gcc_backtrace && next.gcc_address;
    if (!keeps_stacks) {
        post_notice(NOTICE_NO_UNWINDER, program_invocation_short_name);
        return;
    }
    own_code = module_around(&next);
    loader_code = module_around(dlsym(RTLD_NEXT, "__tls_get_addr"));
    pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

static _Unwind_Reason_Code add_frame(struct _Unwind_Context *frame, void *context)
{
    Backtrace *stack = context;
    stack->frames[stack->count++] = (void *)next.gcc_address(frame);
    return stack->count < (int)COUNT_OF(stack->frames) ? _URC_NO_REASON : _URC_END_OF_STACK;
}

/* On AArch64, libunwind 1.6 gives the byte before each return address. Instructions there start at
 * multiples of 4, so rounding up is right for every version. */
static void *return_address(void *frame)
{
#ifdef __aarch64__
    return (char *)frame + -(uintptr_t)frame % 4;
#else
    return frame;
#endif
}

/* The loader allocates while it moves a thread's table of thread-local storage, which libunwind
 * would use. Its calls go to gcc's unwinder, which is slower but has no such storage. */
static void unwind(Backtrace *stack, const void *caller)
{
    stack->count = 0;
    unwinding = true;
    if (extent_holds(loader_code, caller))
        next.gcc_backtrace(add_frame, stack);
    else
        stack->count = next.unw_backtrace(stack->frames, (int)COUNT_OF(stack->frames));
    unwinding = false;
    int kept = 0;
    for (int i = 0; i < stack->count && kept < MAX_FRAMES; i++) {
        if (stack->frames[i] && !extent_holds(own_code, stack->frames[i]))
            stack->frames[kept++] = return_address(stack->frames[i]);
    }
    stack->count = kept;
}

/* Notes only the frames in which the stack differs from the one before. */
static void put_stack(const Backtrace *stack)
{
    const uint32_t depth = (uint32_t)stack->count;
    uint32_t at = 0;
    while (at < MIN(depth, journal->depth) && journal->stack[at] == stack->frames[depth - 1 - at])
        at++;
    if (at == depth && depth == journal->depth)
        return;
    for (bool is_ended = false; !is_ended;) {
        Event event = {.kind = EVENT_FRAMES, .kept = at};
        for (size_t i = 0; i < FRAMES_PER_EVENT && at < depth; i++, at++) {
            journal->stack[at] = stack->frames[depth - 1 - at];
            event.frames[i] = (uintptr_t)journal->stack[at];
        }
        writer_put(&journal->writer, event);
        is_ended = event.frames[FRAMES_PER_EVENT - 1] == 0;
    }
    journal->depth = depth;
}

/* libunwind reads and writes a pipe, where a thread could be cancelled and errno is changed. */
void lock_with_stack(const void *caller)
{
    const int saved_errno = errno;
    int cancellation = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancellation);
    const bool holds_off = hold_off_fork();
    Backtrace stack;
    unwind(&stack, caller);
    modules_announce();
    if (holds_off)
        pthread_rwlock_unlock(&fork_lock);
    pthread_setcancelstate(cancellation, NULL);
    errno = saved_errno;
    journal_lock();
    put_stack(&stack);
}

EXPORT int dlclose(void *handle)
{
    if (!next.dlclose)
        next.dlclose = (__typeof__(next.dlclose))find_next("dlclose");
    return keeps_stacks ? modules_close(next.dlclose, handle) : next.dlclose(handle);
}

/* libunwind keeps a pipe open to test addresses with. A program that closes it and opens a file of
 * its own under the same number would have that file read and written, so the pipe is moved to
 * numbers that few programs reach. */
static void move_out_of_the_way(int ends[2])
{
    enum { USUAL_LIMIT = 1024, ROOM = 16 };
    struct rlimit files = {USUAL_LIMIT, USUAL_LIMIT};
    getrlimit(RLIMIT_NOFILE, &files);
    for (size_t i = 0; i < 2; i++) {
        const int moved =
            fcntl(ends[i], F_DUPFD_CLOEXEC, (int)MIN(files.rlim_cur, USUAL_LIMIT) - ROOM);
        if (moved >= 0) {
            close(ends[i]);
            ends[i] = moved;
        }
    }
}

EXPORT int pipe2(int ends[2], int flags)
{
    if (!next.pipe2)
        next.pipe2 = (__typeof__(next.pipe2))find_next("pipe2");
    const int status = next.pipe2(ends, flags);
    if (status == 0 && unwinding)
        move_out_of_the_way(ends);
    return status;
}
