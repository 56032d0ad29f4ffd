#include "sim/supervisor/threading.h"

#include "sim/base/units.h"
#include "sim/trace/profile.h"

#include <sched.h>

const char *thread_mode_name(ThreadMode mode)
{
    static const char *const names[THREAD_MODES] = {NULL, "one", "recorded", "parallel"};
    return names[mode];
}

static void settle_pace(const Trace *trace, Plan *plan, Strings *notices)
{
    if (plan->measure.paced && !trace->columns[COLUMN_TIME])
        PUSH(*notices, must_format("%s has no times, so --paced has no effect", trace->path));
    plan->measure.paced &= plan->measure.resident && trace->columns[COLUMN_TIME];
    uint32_t milliseconds = 0;
    for (size_t i = 0; plan->measure.paced && i < trace->op_count; i++)
        milliseconds = MAX(milliseconds, trace->columns[COLUMN_TIME][i]);
    if (plan->process.timeout > 0)
        plan->process.timeout += milliseconds / 1e3;
}

static void note_ignored_threads(const Trace *trace, unsigned count, const Subject *subject,
                                 const MeasurePlan *measure, Strings *notices)
{
    const bool is_system = subject_owns_memory(subject);
    const bool parallel = measure->threads == THREADS_PARALLEL;
    const char *notes[] = {
        !is_system ? "the heap is measured with all calls on one thread, in their recorded order"
                   : NULL,
        is_system && measure->resident && measure->threads == THREADS_ONE
            ? "resident bytes are for all calls on one thread, and the program may take far more"
            : NULL,
        measure->timing && !parallel
            ? "speed is for all calls on one thread (--threads parallel lets them run freely)"
            : NULL,
        measure->latency || measure->cold ? "latency and cold speed are for one thread" : NULL};
    for (size_t i = 0; i < COUNT_OF(notes); i++) {
        if (notes[i])
            PUSH(*notices, must_format("%s has %s threads, but %s", trace->path,
                                       show_count(count).text, notes[i]));
    }
    if (parallel && !is_system)
        PUSH(*notices,
             must_format("%s is not known to be thread-safe, so its threads run behind one lock",
                         subject->name));
}

void settle_threads(const Trace *trace, const Subject *subject, Plan *plan, Strings *notices)
{
    MeasurePlan *measure = &plan->measure;
    const unsigned count = count_threads(trace);
    const bool has_threads = count > 1;
    if (!has_threads && measure->threads > THREADS_ONE)
        PUSH(*notices,
             must_format("%s has only one thread, so --threads has no effect", trace->path));
    if (measure->threads == THREADS_DEFAULT)
        measure->threads = subject_owns_memory(subject) ? THREADS_RECORDED : THREADS_ONE;
    if (measure->threads == THREADS_PARALLEL && !measure->timing)
        measure->threads = THREADS_RECORDED;
    if (!has_threads || (measure->threads == THREADS_RECORDED && !measure->resident))
        measure->threads = THREADS_ONE;
    settle_pace(trace, plan, notices);
    if (has_threads)
        note_ignored_threads(trace, count, subject, measure, notices);
}

void note_threads_at_once(const Trace *trace, size_t count, Strings *notices)
{
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) == 0 && count > (size_t)CPU_COUNT(&cores))
        PUSH(*notices, must_format("%s has %zu threads at once, but can use only %d core%s "
                                   "here, so they compete less than they would on a larger machine",
                                   trace->path, count, CPU_COUNT(&cores),
                                   plural((uint64_t)CPU_COUNT(&cores))));
}
