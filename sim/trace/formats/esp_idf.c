/* The heap log of ESP-IDF, as its sysviewtrace_proc.py decodes it. The callers follow each call,
 * the innermost first. A report at the end repeats the blocks that were never freed.
 *
 *   [0.001] HEAP: Allocated 300 bytes @ 0x3ffc1000 from task "net" on core 0 by:
 *   /src/net.c:10
 *   [0.003] HEAP: Freed bytes @ 0x3ffc1000 from task "net" on core 0 by: */
#include "sim/trace/format.h"

enum { MOST_CALLERS = 32 };

typedef struct {
    LoggedCall waiting; /* for its callers; its line is 0 if there is none */
    StackFrame callers[MOST_CALLERS];
    size_t caller_count;
    bool in_report;
} State;

/* Leaves `line` at the place that the call was made from. */
static LineVerdict take_call(Span *line, LoggedCall *entry)
{
    const char *start = span_find(*line, "HEAP: ");
    *entry = (LoggedCall){0};
    if (!start)
        return LINE_OTHER;
    line->at = start + strlen("HEAP: ");
    if (take_text(line, "Freed ")) {
        entry->call.kind = OP_FREE;
        return take_text(line, "bytes @") && take_pointer_word(line, &entry->old) ? LINE_READ
                                                                                  : LINE_BROKEN;
    }
    if (!take_text(line, "Allocated "))
        return LINE_OTHER;
    return take_number_word(line, 10, &entry->call.size) && take_text(line, "bytes @") &&
                   take_pointer_word(line, &entry->result)
               ? LINE_READ
               : LINE_BROKEN;
}

static size_t weigh(Span line, const ReadOptions *options)
{
    (void)options;
    return take_call(&line, &(LoggedCall){0}) == LINE_READ ? DECISIVE_WEIGHT : 0;
}

static void add_waiting_call(Log *log, void *context)
{
    State *state = context;
    LoggedCall *entry = &state->waiting;
    Stacks *stacks = &log->builder->trace->stacks;
    for (; state->caller_count > 0; state->caller_count--) {
        const uint32_t frame = stacks_frame(stacks, state->callers[state->caller_count - 1]);
        entry->call.site = stacks_node(stacks, (StackNode){frame, entry->call.site});
    }
    if (entry->call.line)
        log_call(log, entry->call, entry->old, entry->result);
    entry->call.line = 0;
}

static bool add_caller(Log *log, State *state, Span line)
{
    const Span place = take_word(&line);
    const char *colon = memrchr(place.at, ':', span_length(place));
    uint64_t number = 0;
    if (!colon || !span_number((Span){colon + 1, place.end}, 10, &number) || number > UINT32_MAX)
        return false;
    if (state->waiting.call.kind != OP_FREE && state->caller_count < MOST_CALLERS && number > 0)
        state->callers[state->caller_count++] =
            (StackFrame){.file = stacks_text(&log->builder->trace->stacks, (Span){place.at, colon}),
                         .line = (uint32_t)number};
    return true;
}

static LineVerdict read_line(Log *log, Span line, void *context)
{
    State *state = context;
    LoggedCall entry;
    Span rest = line;
    if (state->waiting.call.line && add_caller(log, state, line))
        return LINE_READ;
    add_waiting_call(log, state);
    state->in_report |= span_find(line, "HEAP TRACE REPORT") != NULL;
    if (state->in_report || take_text(&(Span){line.at, line.end}, "EVENT["))
        return LINE_READ; /* The events repeat the calls before they are decoded. */
    if (span_find(line, "] LOG: "))
        return LINE_READ; /* The program's own messages may tell of the same calls. */
    const LineVerdict verdict = take_call(&rest, &entry);
    if (verdict != LINE_READ)
        return verdict;
    note_console_time(log, line);
    const char *core = span_find(rest, " on core");
    entry.call.thread = core ? thread_number(&log->threads, key_of_text((Span){rest.at, core})) : 0;
    entry.call.line = log->line;
    entry.call.time = log->time;
    state->waiting = entry;
    return LINE_READ;
}

static const LogSyntax syntax = {.read_line = read_line,
                                 .finish = add_waiting_call,
                                 .restart = add_waiting_call,
                                 .state_size = sizeof(State),
                                 .expected = "a line like 'HEAP: Allocated 300 bytes @ 0x3ffc1000'",
                                 .read_as = "the decoded heap log of ESP-IDF"};

const Format esp_idf_format = {.name = "esp-idf", .weigh = weigh, .log = &syntax};

/* ---- What heap_trace_dump prints looks much like a log, but is none. ---- */

static size_t weigh_dump(Span line, const ReadOptions *options)
{
    (void)options;
    return span_find(line, " bytes (@ 0x") && span_find(line, "allocated CPU") ? USUAL_WEIGHT : 0;
}

static bool refuse_dump(Input *input, Builder *builder, const ReadOptions *options)
{
    (void)builder;
    (void)options;
    return INPUT_FAIL(
        input,
        "this is ESP-IDF's heap_trace_dump, which does not say when each block was freed. Use its "
        "host-based tracing, and give mmsim what sysviewtrace_proc.py -p prints");
}

const Format esp_idf_dump_format = {
    .name = "esp-idf-dump", .weigh = weigh_dump, .read = refuse_dump};
