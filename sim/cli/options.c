#include "sim/cli/options.h"

#include "sim/base/machine.h"
#include "sim/base/progress.h"
#include "sim/base/text.h"
#include "sim/base/units.h"
#include "sim/cli/messages.h"
#include "sim/io/output.h"
#include "sim/subject/peer_settings.h"
#include "sim/supervisor/threading.h"
#include "sim/trace/rows/names.h"

#include <errno.h>
#include <inttypes.h>

enum { DEFAULT_ALIGN = 16, DEFAULT_TIMEOUT = 120 };

#define AT(member) offsetof(Options, member)

const Options default_options = {.plan = {.heap = {.kind = MMS_HEAP_SBRK, .align = DEFAULT_ALIGN},
                                          .measure.method = TIMING_PAIRED,
                                          .process.timeout = DEFAULT_TIMEOUT},
                                 .jobs = 1};

static const char *flag_heap(const char *text, void *target)
{
    HeapPlan *heap = target;
    Span rest = span_of(text);
    bool is_arena = take_text(&rest, "arena:");
    char *sizes = must_copy(rest.at);
    heap->limit = heap->bank_count = 0;
    for (char *list = sizes, *size; is_arena && (size = strsep(&list, "+"));) {
        uint64_t *bank = &heap->banks[heap->bank_count];
        is_arena = heap->bank_count++ < MOST_BANKS && !flag_size(size, bank) &&
                   !__builtin_add_overflow(heap->limit, *bank, &heap->limit) &&
                   (!list || *bank < UINT64_C(1) << 48);
    }
    heap->bank_count = heap->bank_count > 1 ? heap->bank_count : 0;
    free(sizes);
    const bool is_mmap = strcmp(text, "mmap") == 0;
    heap->kind = is_arena ? MMS_HEAP_ARENA : is_mmap ? MMS_HEAP_MMAP : MMS_HEAP_SBRK;
    if (is_arena || is_mmap || strcmp(text, "sbrk") == 0)
        return NULL;
    return "sbrk, mmap or arena:SIZE (such as arena:64K, or arena:64K+32K for up to 8 banks)";
}

static const char *flag_target(const char *text, void *target)
{
    for (Target i = TARGET_NATIVE; i < TARGETS; i++) {
        if (strcmp(text, target_name(i)) == 0) {
            *(Target *)target = i;
            return NULL;
        }
    }
    return "native, i386 or arm";
}

static const char *flag_threads(const char *text, void *target)
{
    for (ThreadMode mode = THREADS_ONE; mode < THREAD_MODES; mode++) {
        if (strcmp(text, thread_mode_name(mode)) == 0) {
            *(ThreadMode *)target = mode;
            return NULL;
        }
    }
    return "recorded, one or parallel";
}

static const char *flag_check(const char *text, void *target)
{
    *(bool *)target = strcmp(text, "full") == 0;
    return *(bool *)target || strcmp(text, "quick") == 0 ? NULL : "quick or full";
}

static const char *flag_keys(const char *text, void *target)
{
    *(const char **)target = text;
    return choices_are_valid(text)
               ? NULL
               : "FIELD=KEY,... where FIELD is op, id, size, count, align, thread, time_ms, site, "
                 "old_id, new_id, start, end or "
                 "list; or alloc, free, realloc, calloc or skip for a value of the op";
}

static const char *flag_json(const char *text, void *target)
{
    Options *options = target;
    return options->csv ? "only one of --json and --csv" : flag_switch(text, &options->json);
}

static const char *flag_csv(const char *text, void *target)
{
    Options *options = target;
    return options->json ? "only one of --json and --csv" : flag_switch(text, &options->csv);
}

const Flag allocator_flags[] = {
    {"allocator", 'a', "NAME",
     "a name from 'mmsim list', all, or your file; repeatable (default dense)", flag_append,
     AT(allocators)},
    {0},
};

const Flag build_flags[] = {
    UNDER(SECTION_HEAP),
    {"target", 0, "native|i386|arm",
     "build the allocator for this machine; i386 and arm are 32-bit", flag_target,
     AT(build.target)},
    UNDER(SECTION_USER_CODE),
    {"cflags", 0, "FLAGS", "add these flags when compiling your source with $CC or $CXX", flag_text,
     AT(build.cflags)},
    {"functions", 0, "NAMES", "name your functions, as MALLOC,FREE[,REALLOC[,CALLOC[,INIT]]]",
     flag_text, AT(build.functions)},
    {"all-warnings", 0, NULL, "show all of the compiler's warnings, not just the first few",
     flag_switch, AT(build.all_warnings)},
    {0},
};

const Flag user_code_flags[] = {
    UNDER(SECTION_USER_CODE),
    {"all-output", 0, NULL, "show all that your code prints, not just a few lines", flag_switch,
     AT(plan.process.all_output)},
    {"low-heap", 0, NULL, "put the heap below 2 GiB, for code that keeps pointers in 32 bits",
     flag_switch, AT(plan.heap.low)},
    {"keep-globals", 0, NULL, "check again after a second mm_init, to find globals that it forgets",
     flag_switch, AT(plan.check.keep_globals)},
    {0},
};

const Flag heap_flags[] = {
    UNDER(SECTION_HEAP),
    {"heap", 0, "KIND", "sbrk (default) or mmap grow; arena:SIZE and arena:SIZE+SIZE are fixed",
     flag_heap, AT(plan.heap)},
    {0},
};

const Flag limit_flags[] = {
    UNDER(SECTION_HEAP),
    {"max-heap", 0, "SIZE", "let the heap grow only this far (default: half the machine's memory)",
     flag_size, AT(max_heap)},
    {0},
};

const Flag check_flags[] = {
    UNDER(SECTION_HEAP),
    {"align", 0, "1|2|4|8|16",
     "align blocks to this many bytes (default 16, or 8 on a 32-bit target)", flag_align,
     AT(plan.heap.align)},
    UNDER(SECTION_CHECKS),
    {"check", 0, "quick|full", "full checks every byte, and the whole heap after each operation",
     flag_check, AT(plan.check.full)},
    {"timeout", 0, "SECONDS",
     "limit the time of one allocator on one trace (default 120; 0 for none)", flag_real,
     AT(plan.process.timeout)},
    {0},
};

const Flag measure_flags[] = {
    {"no-timing", 0, NULL, "do not measure speed, so that every run prints the same", flag_switch,
     AT(no_timing)},
    UNDER(SECTION_CHECKS),
    {"keep-going", 0, NULL, "continue after a request runs out of memory, and count such requests",
     flag_switch, AT(plan.check.keep_going)},
    {"jobs", 'j', "N", "check N replays at once; timing still runs alone", flag_count, AT(jobs)},
    UNDER(SECTION_MEASURES),
    {"resident", 0, NULL, "measure resident bytes: the RAM that the process really takes",
     flag_switch, AT(plan.measure.resident)},
    {"estimate", 0, NULL, "estimate padding, metadata and free bytes, even where they are known",
     flag_switch, AT(plan.views.hides_walk)},
    {"paced", 0, NULL, "measure resident bytes with each call waiting for its recorded time",
     flag_switch, AT(plan.measure.paced)},
    {"latency", 0, NULL, "time each call, and show percentiles", flag_switch,
     AT(plan.measure.latency)},
    {"cold", 0, NULL, "measure speed in a fresh process too, page faults included", flag_switch,
     AT(plan.measure.cold)},
    {"instructions", 0, NULL, "count the allocator's instructions, with valgrind", flag_switch,
     AT(plan.measure.instructions)},
    {"threads", 0, "recorded|one|parallel",
     "replay threads in their recorded order, as one, or freely", flag_threads,
     AT(plan.measure.threads)},
    {0},
};

const Flag log_flags[] = {
    UNDER(SECTION_LOGS),
    {"keys", 0, "FIELD=KEY,...", "name the keys or columns of a trace, as in op=what,size=len",
     flag_keys, AT(reading.keys)},
    {"restart", 0, "TEXT", "treat a line with this text as a reboot, which frees every block",
     flag_text, AT(reading.restart)},
    {"symbols", 0, "ELF", "look up the log's code addresses in this program", flag_text,
     AT(symbols)},
    {0},
};

const Flag sample_flags[] = {
    UNDER(SECTION_MEASURES),
    {"samples", 0, "N", "sample the heap at N points for charts and --stats (default: up to 200)",
     flag_count, AT(samples)},
    {0},
};

const Flag format_flags[] = {
    {"json", 0, NULL, "print the results as JSON", flag_json, 0},
    {"csv", 0, NULL, "print the results as CSV", flag_csv, 0},
    {0},
};

static uint64_t default_max_heap(void)
{
    return machine_memory() / 2;
}

bool asks_for_ranking(const Options *options)
{
    for (size_t i = 0; i < options->allocators.count; i++) {
        if (strcmp(options->allocators.items[i], "system") == 0)
            return true;
    }
    return false;
}

Plan options_plan(const Options *options)
{
    Plan plan = options->plan;
    if (plan.heap.kind != MMS_HEAP_ARENA)
        plan.heap.limit = options->max_heap ? options->max_heap : default_max_heap();
    plan.heap.align_is_given = flag_was_given(&options->line, "align");
    plan.heap.limit_is_given = options->max_heap > 0;
    plan.measure.timing = !options->no_timing && !plan.process.in_process;
    plan.measure.resident |=
        plan.measure.threads == THREADS_RECORDED || plan.measure.paced || asks_for_ranking(options);
    return plan;
}

void options_settle(Options *options)
{
    Strings words = {0};
    add_words(&words, options->build.cflags);
    options->build.target_is_given = flag_was_given(&options->line, "target");
    if (strings_contain(&words, "-m32") && !options->build.target_is_given) {
        options->build.target = TARGET_I386;
        say("--cflags has -m32, so the target is i386.");
    }
    strings_free(&words);
}

bool add_subjects(Subjects *subjects, const char *text, const BuildOptions *build, Error *error)
{
    const size_t first = subjects->count;
    char *messages = NULL;
    if (build->target != TARGET_NATIVE)
        progress_step("building for the target, which is slow only the first time");
    const bool added = subjects_add(subjects, text, build, &messages, error);
    progress_end();
    say_lines(messages);
    free(messages);
    for (size_t i = first; i < subjects->count; i++)
        say_lines(subjects->items[i].notes);
    return added;
}

static void warn_of_variables(const Subjects *subjects)
{
    bool any_peer = false;
    bool any_library = false;
    for (const Subject *subject = subjects->items; subject != END_OF(*subjects); subject++)
        *(subject->spec.inherits_settings ? &any_library : &any_peer) |=
            subject_owns_memory(subject);
    Strings names = allocator_variables();
    for (size_t i = 0; i < names.count; i++) {
        if (any_peer)
            say("warning: %s is set, but mmsim runs system allocators without it; give the setting "
                "as an option, as in "
                "-a libc:arena_max=1",
                names.items[i]);
        if (any_library)
            say("warning: %s is set, and your library runs with it", names.items[i]);
    }
    strings_free(&names);
}

bool options_subjects(const Options *options, Subjects *subjects, Error *error)
{
    const Plan plan = options_plan(options);
    bool found = true;
    *subjects = (Subjects){0};
    for (size_t i = 0; found && i < MAX(options->allocators.count, 1); i++)
        found = add_subjects(subjects,
                             options->allocators.count ? options->allocators.items[i] : "dense",
                             &options->build, error);
    for (size_t i = 0; found && i < subjects->count; i++)
        found = subject_accepts(&subjects->items[i], &plan, error);
    if (found)
        warn_of_variables(subjects);
    return found;
}

static void put_word(FILE *out, const char *before, const char *text)
{
    char *word = shell_word(text);
    fprintf(out, "%s%s", before, word);
    free(word);
}

char *replay_command(const Options *options, const char *trace, const Subject *subject,
                     const Plan *plan)
{
    TextStream text;
    FILE *out = text_open(&text);
    put_word(out, "", program_invocation_name);
    put_word(out, trace[0] == '-' && trace[1] ? " run ./" : " run ", trace);
    put_word(out, " -a ", subject->name);
    for (size_t i = 0; i < plan->heap.bank_count; i++)
        fprintf(out, "%s%" PRIu64, i ? "+" : " --heap arena:", plan->heap.banks[i]);
    if (plan->heap.kind == MMS_HEAP_ARENA && plan->heap.bank_count == 0)
        fprintf(out, " --heap arena:%" PRIu64, plan->heap.limit);
    if (plan->heap.kind != MMS_HEAP_ARENA && plan->heap.limit != default_max_heap())
        fprintf(out, " --max-heap %" PRIu64, plan->heap.limit);
    /* Valgrind allows the program break only a few megabytes. */
    if (plan->heap.kind != MMS_HEAP_ARENA && subject_is_users_design(subject))
        fputs(" --heap mmap", out);
    if (plan->heap.align != DEFAULT_ALIGN || subject_alignment(subject))
        fprintf(out, " --align %zu", plan->heap.align);
    fputs(plan->heap.low ? " --low-heap" : "", out);
    fputs(plan->check.keep_globals ? " --keep-globals" : "", out);
    fputs(plan->check.full ? " --check full" : "", out);
    fputs(plan->check.keep_going ? " --keep-going" : "", out);
    if (options->reading.keys)
        put_word(out, " --keys ", options->reading.keys);
    if (options->reading.restart)
        put_word(out, " --restart ", options->reading.restart);
    if (options->build.cflags)
        put_word(out, " --cflags ", options->build.cflags);
    if (options->build.functions)
        put_word(out, " --functions ", options->build.functions);
    if (subject->build.target != TARGET_NATIVE)
        fprintf(out, " --target %s", target_name(subject->build.target));
    return text_close(&text);
}

char *rerun_command(const Options *options, const char *trace, const Subject *subject,
                    const Plan *plan)
{
    char *plain = replay_command(options, trace, subject, plan);
    char *command = must_format("%s --in-process", plain);
    free(plain);
    return command;
}
