#include "sim/cli/narrowing.h"

#include "sim/cli/messages.h"
#include "sim/cli/trace_files.h"
#include "sim/supervisor/diagnose.h"

#include <sys/stat.h>

static bool may_narrow(const Plan *plan, const Subject *subject)
{
    const BuildOptions *build = &subject->build;
    return subject->code.is_source && build->target == TARGET_NATIVE && !build->target_is_given &&
           !build->for_grading && !plan->process.in_process &&
           makefile_asks_for_32_bits(subject->name);
}

/* Finds the first trace that the subject fails, or NULL. A pipe can be read only once, so it is
 * passed over. */
static bool find_failing(const Options *options, const Sources *sources, const Subject *subject,
                         const char **failing, Error *error)
{
    const Plan plan = options_plan(options);
    bool going = true;
    *failing = NULL;
    for (size_t i = 0; going && !*failing && i < sources->files.count; i++) {
        const char *path = sources->files.items[i].path;
        struct stat file;
        Trace trace;
        if (stat(path, &file) != 0 || !S_ISREG(file.st_mode) ||
            load_trace(options, path, &trace, &(Error){0}) != LOAD_OK)
            continue;
        bool passes = true;
        going = try_quietly(&trace, subject, &plan, &passes, error);
        *failing = passes ? NULL : path;
        trace_free(&trace);
    }
    return going;
}

/* `failing` is the trace that has shown the need, or NULL. */
static void narrow(const Plan *plan, Subject *subject, const char *failing)
{
    BuildOptions build = subject->build;
    build.target = TARGET_I386;
    Subjects built = {0};
    char *messages = NULL;
    Error obstacle;
    if (subjects_add(&built, subject->name, &build, &messages, &obstacle) &&
        subject_accepts(built.items, plan, &obstacle)) {
        *subject = built.items[0];
        if (failing)
            say("%s fails %s on 64 bits, and its Makefile has -m32, so it is run with --target "
                "i386. To see that failure, add --target native.",
                subject->name, failing);
        else
            say("The Makefile of %s has -m32, so it is run with --target i386.", subject->name);
    } else {
        say("warning: the Makefile of %s has -m32, but it is run on 64 bits: %s", subject->name,
            obstacle.message);
    }
    free(messages);
    free(built.items);
}

bool narrow_where_needed(const Options *options, const Sources *sources, Subjects *subjects,
                         Error *error)
{
    const Plan plan = options_plan(options);
    for (Subject *subject = subjects->items; subject != END_OF(*subjects); subject++) {
        const char *failing = NULL;
        if (may_narrow(&plan, subject) && !find_failing(options, sources, subject, &failing, error))
            return false;
        if (failing)
            narrow(&plan, subject, failing);
    }
    return true;
}

void narrow_as_makefile_says(const Plan *plan, Subject *subject)
{
    if (may_narrow(plan, subject))
        narrow(plan, subject, NULL);
}
