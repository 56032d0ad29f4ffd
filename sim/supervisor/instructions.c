#include "sim/supervisor/instructions.h"

#include "sim/base/text.h"
#include "sim/elf/symbols.h"

#include <gnu/libc-version.h>
#include <sys/utsname.h>

/* Code runs up to about this many times slower under callgrind. */
enum { SLOWDOWN = 100 };

static Task counting_task(const Task *task)
{
    Plan plan = task->plan;
    plan.process = (ProcessPlan){.timeout = task->plan.process.timeout * SLOWDOWN};
    /* Valgrind leaves the program break a few megabytes, and has less address space to reserve. */
    if (plan.heap.kind != MMS_HEAP_ARENA) {
        plan.heap.kind = MMS_HEAP_MMAP;
        plan.heap.limit = (uint64_t)fmin((double)plan.heap.limit,
                                         fmax(2 * task->result.figures.peak_heap, 0x1p32));
    }
    Task counting = task_make(task->trace, task->subject, &plan);
    counting.watch_instruction = task->watch_instruction;
    counting.context = task->context;
    return counting;
}

/* The C library picks its memcpy and memset by the processor. Valgrind shows it no more than AVX2.
 */
static const char *processor_features(void)
{
#ifdef __x86_64__
    return __builtin_cpu_supports("avx2") ? " with AVX2" : " without AVX2";
#else
    return "";
#endif
}

static char *describe_toolchain(const Task *task)
{
    const Subject *subject = task->subject;
#ifdef __clang__
    static const char our_compiler[] = __VERSION__;
#else
    static const char our_compiler[] = "gcc " __VERSION__;
#endif
    struct utsname system = {0};
    uname(&system);
    const Target target = subject->build.target;
    /* A system allocator's file seldom names its compiler, but its own name tells its version. */
    char *compiler = subject_is_users(subject)      ? read_compilers(subject->spec.library)
                     : subject_owns_memory(subject) ? realpath(task->result.library, NULL)
                                                    : must_copy(our_compiler);
    char *text = must_format("%s%s, glibc %s%s%s",
                             target == TARGET_NATIVE ? system.machine : target_name(target),
                             processor_features(), gnu_get_libc_version(), compiler ? ", " : "",
                             !compiler                      ? ""
                             : subject_owns_memory(subject) ? base_name(compiler)
                                                            : compiler);
    free(compiler);
    return text;
}

static void take_count(Task *task, const Task *counted)
{
    const Failure *failure = counted->result.failure;
    if (failure || isnan(counted->result.figures.instructions)) {
        PUSH(task->notices, must_format("the instructions of %s on %s are not counted, since its "
                                        "replay under valgrind failed%s%s",
                                        task->subject->name, task->trace->path, failure ? ": " : "",
                                        failure ? failure->message : ""));
        return;
    }
    task->result.figures.instructions = counted->result.figures.instructions;
    task->result.toolchain = describe_toolchain(task);
}

static bool wants_count(const Task *task)
{
    return task->plan.measure.instructions && task->result.status == STATUS_OK;
}

bool count_instructions(const Pool *pool, Task *tasks, size_t count, Error *error)
{
    VECTOR(Task) counted = {0};
    for (size_t i = 0; i < count; i++) {
        const Task *task = &tasks[i];
        if (wants_count(task))
            PUSH(counted, counting_task(task));
    }
    const bool going =
        pool_run_stage(pool, counted.items, counted.count, STAGE_INSTRUCTIONS, error);
    for (size_t i = 0, next = 0; next < counted.count; i++) {
        if (!wants_count(&tasks[i]))
            continue;
        if (going)
            take_count(&tasks[i], &counted.items[next]);
        task_free(&counted.items[next++]);
    }
    free(counted.items);
    return going;
}
