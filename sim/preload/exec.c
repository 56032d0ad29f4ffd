/* libmmsim-exec.so: glibc's malloc interface on a built-in allocator, behind one lock.
 *
 * A block that is not in our heap was made by another allocator, and is passed back to that one.
 * If the program could hand a block of ours to a function that we do not know, we make no blocks
 * at all. We then *stand aside*, and pass every call on. */
#include "sim/preload/exec.h"
#include "allocator/pages.h"
#include "sim/base/memory.h"
#include "sim/preload/unknown.h"
#include "sim/preload/vendor.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static MmsHeap heap;
static MmsAllocator allocator;
static size_t reported_peak;

/* These settings serve a process that starts after mmsim has exited, as a daemon's children may. */
static ExecShared fallback = {.design = "dense",
                              .heap = {.kind = MMS_HEAP_MMAP, .limit = (size_t)1 << 36}};
static ExecShared *shared;

/* Set while this thread holds the lock for a fork, so that other fork handlers can allocate. */
static THREAD_LOCAL bool forking;

/* Each of these is NULL unless its allocator was loaded along with the program. */
extern AnyFunction mallctl __attribute__((weak));
extern AnyFunction tc_version __attribute__((weak));
extern AnyFunction mi_version __attribute__((weak));

static _Atomic bool vendor_has_blocks; /* some request was left to the program's own allocator */
static THREAD_LOCAL bool inside_vendor;

/* Returns the function for whose sake we stand aside, or NULL. This needs no lock: starting a
 * thread allocates, so the answer is there before a second thread exists. */
static inline const char *reason_to_stand_aside(void)
{
    static bool is_decided;
    static const char *function;
    if (!is_decided) {
        is_decided = true;
        function = find_unknown_functions().reachable;
    }
    return function;
}

static void start(void)
{
    const int saved_errno = errno;
    const char *path = getenv(EXEC_FILE_VARIABLE);
    const int file = path ? open(path, O_RDWR | O_CLOEXEC) : -1;
    shared = file < 0 ? MAP_FAILED
                      : mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (file >= 0)
        close(file);
    if (shared == MAP_FAILED)
        shared = &fallback;
    ++*(reason_to_stand_aside() ? &shared->stood_aside : &shared->processes);
    MmsConfig config = {.design = mms_design(shared->design), .align = 16};
    for (size_t i = 0; i < MMS_MAX_OPTIONS; i++)
        config.choices[i] = shared->choices[i];
    MmsHeapConfig place = shared->heap;
    /* tcmalloc moves the break as it starts, which would stop an sbrk heap from growing. */
    if (place.kind == MMS_HEAP_SBRK &&
        (tc_version || !mms_break_has_room(place.limit) || !mms_heap_open(&heap, &place)))
        place.kind = MMS_HEAP_MMAP;
    if ((place.kind != MMS_HEAP_SBRK && !mms_heap_open(&heap, &place)) ||
        !mms_init(&allocator, &heap, &config)) {
        static const char message[] = "mmsim: the allocator cannot start on this heap\n";
        _exit(write(STDERR_FILENO, message, sizeof message - 1) < 0 ? 127 : 2);
    }
    errno = saved_errno;
}

static inline void enter(void)
{
    if (!forking)
        pthread_mutex_lock(&lock);
    if (!shared)
        start();
}

static inline void leave(void)
{
    if (heap.peak > reported_peak) {
        reported_peak = heap.peak;
        for (uint64_t seen = shared->peak;
             seen < heap.peak && !atomic_compare_exchange_weak(&shared->peak, &seen, heap.peak);) {
        }
    }
    if (!forking)
        pthread_mutex_unlock(&lock);
}

static inline void *leave_with(void *payload)
{
    leave();
    if (!payload) {
        shared->refusals++;
        errno = ENOMEM;
    }
    return payload;
}

static void before_fork(void)
{
    enter();
    forking = true;
}

static void after_fork(void)
{
    forking = false;
    leave();
}

__attribute__((constructor)) static void start_with_program(void)
{
    enter();
    leave();
    pthread_atfork(before_fork, after_fork, after_fork);
    if (reason_to_stand_aside())
        post_unknown_function(NOTICE_STOOD_ASIDE, "can call", reason_to_stand_aside());
}

/* This needs no lock, since the heap never shrinks below a block that is in use. */
static bool is_ours(const void *payload)
{
    return (uintptr_t)payload - (uintptr_t)heap.base <
           __atomic_load_n(&heap.size, __ATOMIC_RELAXED);
}

static uintptr_t leave_to_vendor(const VendorCall *call)
{
    const bool was_inside = inside_vendor;
    inside_vendor = true;
    vendor_has_blocks = true;
    const uintptr_t result = forward_to_vendor(call);
    inside_vendor = was_inside;
    return result;
}

/* Returns the definition that ours hides, and remembers it in `hidden`. */
static AnyFunction *find_hidden(AnyFunction *_Atomic *hidden, const char *name)
{
    if (!*hidden)
        *hidden = find_next(name);
    return *hidden;
}

/* Gives a block that is not ours to the free, realloc or malloc_usable_size that ours hides. */
static uintptr_t call_hidden(AnyFunction *_Atomic *hidden, const char *name, void *payload,
                             size_t size)
{
    return leave_to_vendor(
        &(VendorCall){.real = find_hidden(hidden, name), .arguments = {(uintptr_t)payload, size}});
}

/* Programs expect a block even for 0 bytes. */
static void *our_malloc(size_t size)
{
    enter();
    return leave_with(mms_malloc(&allocator, size ? size : 1));
}

static void *our_calloc(size_t count, size_t size)
{
    enter();
    return leave_with(count && size ? mms_calloc(&allocator, count, size)
                                    : mms_calloc(&allocator, 1, 1));
}

static void our_free(void *payload)
{
    if (!is_ours(payload)) {
        /* Unless a vendor has blocks, it is one that the loader made before any library was ready.
         */
        static AnyFunction *_Atomic real;
        if (payload && vendor_has_blocks)
            call_hidden(&real, "free", payload, 0);
        return;
    }
    const int saved_errno = errno;
    enter();
    mms_free(&allocator, payload);
    leave();
    errno = saved_errno;
}

static void *our_realloc(void *payload, size_t size)
{
    static AnyFunction *_Atomic real;
    if (payload && !is_ours(payload))
        return (void *)call_hidden(&real, "realloc", payload, size);
    if (payload && size == 0) {
        our_free(payload);
        return NULL;
    }
    enter();
    return leave_with(mms_realloc(&allocator, payload, size ? size : 1));
}

static void *our_memalign(size_t align, size_t size)
{
    size_t power = 1;
    while (power < align && power <= SIZE_MAX / 2)
        power *= 2;
    enter();
    return leave_with(mms_aligned_alloc(&allocator, power, size ? size : 1));
}

static bool is_power_of_two(size_t value)
{
    return value != 0 && (value & (value - 1)) == 0;
}

static void *our_aligned_alloc(size_t align, size_t size)
{
    if (is_power_of_two(align))
        return our_memalign(align, size);
    errno = EINVAL;
    return NULL;
}

static int our_posix_memalign(void **payload, size_t align, size_t size)
{
    if (!is_power_of_two(align) || align < sizeof(void *))
        return EINVAL;
    void *block = our_memalign(align, size);
    if (block)
        *payload = block;
    return block ? 0 : ENOMEM;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and lists. */
/* Exports `name`. It calls `ours`, or the definition that it hides if we stand aside. */
#define REPLACE(name, ours, Type, parameters, arguments)                                           \
    EXPORT Type replace_##name parameters __asm__(#name);                                          \
    Type replace_##name parameters                                                                 \
    {                                                                                              \
        static AnyFunction *_Atomic hidden;                                                        \
        return reason_to_stand_aside()                                                             \
                   ? ((__typeof__(ours) *)find_hidden(&hidden, #name))arguments                    \
                   : ours arguments;                                                               \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

/* Also exports glibc's second name for the function, which tcmalloc and mimalloc replace too. */
#define REPLACE_BOTH(name, ...)                                                                    \
    REPLACE(name, our_##name, __VA_ARGS__)                                                         \
    REPLACE(__libc_##name, our_##name, __VA_ARGS__)

/* clang-format off */
REPLACE_BOTH(malloc, void *, (size_t size), (size))
REPLACE_BOTH(calloc, void *, (size_t count, size_t size), (count, size))
REPLACE_BOTH(realloc, void *, (void *payload, size_t size), (payload, size))
REPLACE_BOTH(memalign, void *, (size_t align, size_t size), (align, size))
REPLACE_BOTH(free, void, (void *payload), (payload))
REPLACE(aligned_alloc, our_aligned_alloc, void *, (size_t align, size_t size), (align, size))
REPLACE(posix_memalign, our_posix_memalign, int, (void **payload, size_t align, size_t size),
        (payload, align, size))
/* clang-format on */

EXPORT size_t malloc_usable_size(void *payload)
{
    static AnyFunction *_Atomic real;
    if (payload && !is_ours(payload))
        return call_hidden(&real, "malloc_usable_size", payload, 0);
    enter();
    const size_t size = mms_usable_size(&allocator, payload);
    leave();
    return size;
}

/* Resizes a block of ours into one that only the vendor can make. */
static uintptr_t move_to_vendor(const VendorCall *call)
{
    VendorCall fresh = *call;
    fresh.arguments[call->block_argument] = 0;
    void *moved = (void *)leave_to_vendor(&fresh);
    if (moved) {
        memcpy(moved, call->block, MIN(malloc_usable_size(call->block), call->bytes));
        our_free(call->block);
    }
    return (uintptr_t)moved;
}

/* The program may reach such an allocator through dlsym, and so free its blocks behind our back. */
static bool was_opened_later(Vendor vendor)
{
    return (vendor == JEMALLOC && !mallctl) || (vendor == TCMALLOC && !tc_version) ||
           (vendor == MIMALLOC && !mi_version);
}

uintptr_t handle_vendor_call(const VendorCall *call)
{
    if (!call->real)
        return emulate_vendor(call);
    /* A vendor's calls to itself must arrive. tcmalloc repeats one until that has started it. */
    const bool is_vendors = inside_vendor || call->from_vendor || reason_to_stand_aside();
    if (call->block ? !is_ours(call->block) : is_vendors)
        return leave_to_vendor(call);
    const bool is_late = !call->block && was_opened_later(call->vendor);
    if (!call->needs_vendor && !is_late)
        return emulate_vendor(call);
    static const char *_Atomic last_posted;
    const bool makes_block = call->action == ALLOCATE || call->action == RESIZE;
    if (makes_block && atomic_exchange(&last_posted, call->name) != call->name)
        post_notice(is_late ? NOTICE_LATE_VENDOR : NOTICE_LEFT_TO_VENDOR, call->name);
    return call->block ? move_to_vendor(call) : leave_to_vendor(call);
}

static void count_block(void *context, MmsBlock block)
{
    struct mallinfo2 *info = context;
    info->ordblks += block.free;
    *(block.free ? &info->fordblks : &info->uordblks) += block.size;
}

EXPORT struct mallinfo2 mallinfo2(void)
{
    enter();
    struct mallinfo2 info = {.arena = heap.size, .usmblks = heap.peak};
    mms_walk(&allocator, count_block, &info);
    leave();
    return info;
}

static int clamped(size_t value)
{
    return value < INT_MAX ? (int)value : INT_MAX;
}

EXPORT struct mallinfo mallinfo(void)
{
    const struct mallinfo2 info = mallinfo2();
    return (struct mallinfo){.arena = clamped(info.arena),
                             .ordblks = clamped(info.ordblks),
                             .usmblks = clamped(info.usmblks),
                             .uordblks = clamped(info.uordblks),
                             .fordblks = clamped(info.fordblks)};
}

EXPORT void malloc_stats(void)
{
    const struct mallinfo2 info = mallinfo2();
    fprintf(stderr, "system bytes     = %10zu\nin use bytes     = %10zu\n", info.arena,
            info.uordblks);
}

EXPORT int malloc_info(int options, FILE *out)
{
    if (options != 0) {
        errno = EINVAL;
        return -1;
    }
    const struct mallinfo2 info = mallinfo2();
    fprintf(out,
            "<malloc version=\"1\">\n<total type=\"rest\" count=\"%zu\" size=\"%zu\"/>\n<system "
            "type=\"current\" size=\"%zu\"/>\n"
            "<system type=\"max\" size=\"%zu\"/>\n</malloc>\n",
            info.ordblks, info.fordblks, info.arena, info.usmblks);
    return 0;
}

/* Each design decides for itself when to give memory back, so this call does nothing. */
EXPORT int malloc_trim(size_t keep)
{
    (void)keep;
    return 0;
}

/* As in glibc, a parameter that means nothing here is accepted. */
EXPORT int mallopt(int parameter, int value)
{
    (void)parameter;
    (void)value;
    return 1;
}
