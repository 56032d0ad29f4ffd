#include "sim/cli/program_contest.h"

#include "sim/base/process.h"
#include "sim/base/progress.h"
#include "sim/base/text.h"
#include "sim/cli/messages.h"
#include "sim/preload/exec.h"
#include "sim/record/watched_run.h"
#include "sim/report/report.h"

#include <sys/wait.h>
#include <unistd.h>

typedef struct {
    Results results;
    Runs *runs;      /* for each result */
    Strings largest; /* the programs that were the largest process of some run */
    int first_status;
    bool is_unusual; /* Some run has failed in another way than by exiting with `first_status`. */
} Tally;

static void fail(Result *result, FailureKind kind, char *what)
{
    if (!result->failure) {
        result->failure = must_alloc(1, sizeof *result->failure);
        *result->failure = no_failure();
        result->failure->kind = kind;
        result->status = status_of(kind);
        snprintf(result->failure->message, sizeof result->failure->message, "On %s, %s.",
                 result->allocator, what);
    }
    free(what);
}

static void note_run(Tally *tally, size_t index, const WatchedRun *run, uint64_t refusals)
{
    Result *result = &tally->results.items[index];
    Doubles *values = tally->runs[index].values;
    PUSH(values[RUN_PEAK], (double)run->peak);
    PUSH(values[RUN_FINAL], (double)run->final);
    PUSH(values[RUN_SECONDS], run->seconds);
    if (tally->largest.count == 0)
        tally->first_status = run->status;
    /* From 126 on, a shell says that it could not run a program, or that one was killed. */
    tally->is_unusual |= run->status != tally->first_status || WIFSIGNALED(run->status) ||
                         WEXITSTATUS(run->status) >= PROGRAM_MISSING - 1 || !run->had_library ||
                         run->had_own_settings || refusals > 0;
    if (refusals > 0)
        fail(result, KIND_EXHAUSTION,
             must_format("%s request%s failed, so the program did other work",
                         show_count(refusals).text, plural(refusals)));
    else if (WIFSIGNALED(run->status))
        fail(result, KIND_CRASH,
             must_format("the command was killed: %s", strsignal(WTERMSIG(run->status))));
    else if (!run->had_library)
        fail(result, KIND_INIT_FAILED,
             must_format("%s did not load the allocator; it may be static, or have run with a "
                         "cleared environment",
                         run->largest));
    else if (run->had_own_settings)
        fail(result, KIND_INIT_FAILED,
             must_format("the command changed or removed the allocator's settings for %s; leave "
                         "them to mmsim",
                         run->largest));
    else if (run->status != 0)
        fail(result, KIND_EXIT,
             must_format("the command exited with status %d", WEXITSTATUS(run->status)));
    if (run->left_running)
        warn_once("the command left a process running; it is measured only so far, and may disturb "
                  "later runs");
    if (!strings_contain(&tally->largest, run->largest))
        PUSH(tally->largest, must_copy(run->largest));
}

/* A command that always exits with one status, as under `timeout`, keeps its figures. */
static void sum_up(Tally *tally)
{
    const Results *results = &tally->results;
    const bool first_counts = !tally->is_unusual || !results->items->failure;
    for (size_t i = 0; i < results->count; i++) {
        if (!tally->is_unusual || !results->items[i].failure)
            take_runs(&results->items[i], &tally->runs[i],
                      first_counts && results->count > 1 ? tally->runs : NULL,
                      results->items->allocator);
    }
}

static void print_tally(const Options *options, const Tally *tally, size_t rounds)
{
    if (options->json) {
        write_runs_json(stdout, &tally->results, tally->runs);
    } else if (options->csv) {
        write_csv(stdout, &tally->results);
    } else {
        printf("%zu run%s on each allocator. The sizes are those of the largest process: ", rounds,
               plural(rounds));
        for (size_t i = 0; i < tally->largest.count; i++)
            put_name(stdout, i > 0 ? " or " : "", tally->largest.items[i], "");
        puts(".\n");
        write_runs_table(stdout, &tally->results, tally->runs, rounds);
    }
}

int hold_program_contest(const Options *options, const Subjects *subjects, size_t rounds,
                         const char *library, ChooseBuiltin *choose)
{
    char *const *argv = options->line.operands.items;
    const size_t count = subjects->count;
    Tally tally = {.runs = must_alloc(count, sizeof(Runs))};
    for (size_t i = 0; i < count; i++)
        PUSH(tally.results,
             (Result){shell_words(argv), must_copy(subjects->items[i].name), must_copy("own"),
                      .align = 16, .weight = WEIGHT_BOTH, .figures = no_figures()});
    Error error;
    bool going = true;
    /* Each round starts with another allocator, so that none always follows the same one. */
    for (size_t turn = 0; going && turn < rounds * count; turn++) {
        const size_t index = (turn + turn / count) % count;
        const Subject *subject = &subjects->items[index];
        const bool is_system = subject_owns_memory(subject);
        WatchedRun run;
        progress_step("[%zu/%zu] running on %s", turn + 1, rounds * count, subject->name);
        const int file = is_system ? -1 : choose(options, subject, &error);
        going = (is_system || file >= 0) &&
                run_watched(argv, is_system ? subject->spec.library : library, &subject->spec, &run,
                            &error);
        ExecShared shared = {0};
        const bool has_figures = file >= 0 && pread(file, &shared, sizeof shared, 0) > 0;
        if (going)
            note_run(&tally, index, &run, has_figures ? shared.refusals : 0);
        if (file >= 0)
            close(file);
    }
    progress_end();
    if (going) {
        sum_up(&tally);
        print_tally(options, &tally, rounds);
    }
    const int status = !going                           ? show_error(&error)
                       : results_all_ok(&tally.results) ? EXIT_OK
                                                        : EXIT_FAILED;
    for (size_t i = 0; i < count * RUN_MEASURES; i++)
        free(tally.runs[i / RUN_MEASURES].values[i % RUN_MEASURES].items);
    free(tally.runs);
    strings_free(&tally.largest);
    results_free(&tally.results);
    return status;
}
