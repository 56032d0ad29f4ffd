/* ltrace, amid the program's own output. ltrace_line.h shows its lines.
 *
 * A call is cut in two where another thread's line or an inner call comes between its start and its
 * result. Inner calls, such as the malloc in operator new, show the same block again, so only a
 * thread's outermost allocation function counts. A free counts from its start, since another thread
 * may be given the address before it returns. */
#include "sim/trace/call_text.h"
#include "sim/trace/format.h"
#include "sim/trace/formats/ltrace_line.h"
#include "sim/trace/formats/printed.h"

/* With -r, a line gives the time since the line before. With -ttt, it gives that since 1970. */
#define LEAST_DATE_MICROSECONDS UINT64_C(100000000000000)

/* A thread or a process; ltrace shows both alike. */
typedef struct {
    LoggedCall open;   /* its outermost call */
    bool hides_result; /* that call is posix_memalign */
    uint64_t depth;    /* the allocation functions that it is in */
    bool is_child;     /* it is known to be another process */
} Task;

typedef struct {
    ThreadNumbers places; /* in `tasks`, from 1, by pid */
    VECTOR(Task) tasks;
    uint64_t elapsed; /* the sum of the microseconds of -r */
    bool saw_fork;
    bool is_sure; /* some line could only be ltrace's */
    OddLines lone_calls;
    OddLines fork_signs;
} State;

static bool allocates_or_frees(const LtraceLine *line)
{
    return call_signature(line->function, &(Call){0}) != NULL;
}

static bool recognizes(Span text)
{
    LtraceLine line;
    return ltrace_split(text, &line) && !span_empty(line.function) &&
           (line.pid || (line.names_object && allocates_or_frees(&line)));
}

/* A program's own output in another tool's log may read "malloc(8) = 0x20" too. */
static bool resembles(Span text)
{
    LtraceLine line;
    return ltrace_split(text, &line) && allocates_or_frees(&line);
}

static bool take_argument(Span *text, char letter, uint64_t *value)
{
    (void)letter;
    return ltrace_take_value(text, value);
}

/* ltrace shows four arguments where it knows no better, so more may follow. */
static bool read_arguments(Span text, const char *signature, LoggedCall *entry)
{
    return take_call_arguments(&text, signature, take_argument, entry) &&
           span_empty(take_name(&text));
}

/* No printf of a program's own would write a line so. */
static bool is_surely_ltrace(const LtraceLine *line)
{
    return line->kind != LTRACE_WHOLE || line->names_object || span_is(line->result, "<void>");
}

static size_t weigh(Span text, const ReadOptions *options)
{
    (void)options;
    LtraceLine line;
    uint64_t result = 0;
    if (!ltrace_split(text, &line) || span_empty(line.function))
        return 0;
    return is_surely_ltrace(&line)                                              ? DECISIVE_WEIGHT
           : allocates_or_frees(&line) && span_number(line.result, 10, &result) ? USUAL_WEIGHT
                                                                                : 0;
}

static Task *task_of(State *state, uint64_t pid)
{
    const uint32_t place = thread_number(&state->places, pid);
    if (place > state->tasks.count)
        PUSH(state->tasks, (Task){0});
    return &state->tasks.items[place - 1];
}

/* Gives up a call that never returned, as when operator new throws or the program is killed. */
static void abandon_call(State *state, Task *task)
{
    if (task->depth > 0 && task->open.call.kind != OP_FREE)
        count_line(&state->lone_calls, task->open.call.line);
    task->depth = 0;
}

static bool enter(Log *log, State *state, Task *task, const LtraceLine *line)
{
    if (!line->names_object) /* only the program's own calls are written so */
        abandon_call(state, task);
    if (task->depth > 0) {
        task->depth++;
        return true;
    }
    LoggedCall entry = {.call.line = log->line};
    const char *signature = call_signature(line->function, &entry.call);
    if (!read_arguments(line->arguments, signature, &entry))
        return false;
    entry.call.thread = line->pid ? thread_number(&log->threads, line->pid) : 0;
    if (entry.call.kind == OP_FREE)
        log_call(log, entry.call, entry.old, 0);
    else
        entry.call.site = log_caller(log, line->caller);
    *task = (Task){.open = entry, .hides_result = *signature == 'o', .depth = 1};
    return true;
}

static bool leave(Log *log, Task *task, const LtraceLine *line)
{
    const LoggedCall *open = &task->open;
    Span text = line->result;
    uint64_t result = 0;
    if (task->depth == 0)
        return true;
    task->depth--;
    if (open->call.kind == OP_FREE)
        return true;
    const bool has_result = ltrace_take_value(&text, &result) && span_empty(text);
    if (task->depth > 0) {
        /* Where its malloc fails, operator new throws and never returns. */
        if (!has_result || result != 0 || open->call.kind != OP_MALLOC)
            return true;
        task->depth = 0;
    }
    if (has_result && task->hides_result && result == 0)
        log_hidden_call(log, open->call);
    else if (has_result)
        log_call(log, open->call, open->old, task->hides_result ? 0 : result);
    return has_result;
}

static LineVerdict read_other_call(State *state, const LtraceLine *line)
{
    Span text = line->result;
    uint64_t result = 0;
    const bool is_pointer = take_text(&(Span){text.at, text.end}, "0x");
    if ((span_is(line->function, "fork") || span_is(line->function, "vfork")) && line->pid &&
        take_number(&text, 10, &result)) {
        state->saw_fork = true;
        task_of(state, result ? result : line->pid)->is_child = true;
    }
    /* A function such as strdup or g_malloc has allocated, and no inner call shows how much. */
    return line->kind == LTRACE_WHOLE && is_pointer && suggests_allocation(line->function)
               ? LINE_UNKNOWN_CALL
               : LINE_READ;
}

static void note_time(Log *log, State *state, const LtraceLine *line)
{
    if (line->stamp == STAMP_NONE)
        return;
    const bool is_step =
        line->stamp == STAMP_SECONDS && line->microseconds < LEAST_DATE_MICROSECONDS;
    state->elapsed = line->microseconds + (is_step ? state->elapsed : 0);
    log_time(log, state->elapsed / 1000);
}

static LineVerdict read_line(Log *log, Span text, void *context)
{
    State *state = context;
    LtraceLine line;
    /* If a program's own log starts with many requests, only its first free shows what it is. */
    if (!ltrace_split(text, &line))
        return state->is_sure || read_printed_calls(log, text, NULL) != LINE_READ ? LINE_OTHER
                                                                                  : LINE_READ;
    state->is_sure |= is_surely_ltrace(&line);
    note_time(log, state, &line);
    log->pid = log->pid ? log->pid : line.pid;
    Task *task = task_of(state, line.pid);
    if (line.kind == LTRACE_EXIT) {
        abandon_call(state, task);
        task->is_child = false;
        log_end_thread(log, line.pid);
        return LINE_READ;
    }
    if (line.kind == LTRACE_SIGNAL) {
        if (!task->is_child &&
            (take_text(&line.arguments, "Called exec") ||
             (line.pid && !state->saw_fork && take_text(&line.arguments, "SIGCHLD"))))
            count_line(&state->fork_signs, log->line);
        return LINE_READ;
    }
    if (!allocates_or_frees(&line))
        return read_other_call(state, &line);
    if (task->is_child) {
        log->foreign_calls += line.kind != LTRACE_RESUMED;
        return LINE_READ;
    }
    const bool read = (line.kind == LTRACE_RESUMED || enter(log, state, task, &line)) &&
                      (line.kind == LTRACE_UNFINISHED || leave(log, task, &line));
    return read ? LINE_READ : LINE_BROKEN;
}

static void forget_tasks(Log *log, void *context)
{
    (void)log;
    State *state = context;
    for (size_t i = 0; i < state->tasks.count; i++)
        abandon_call(state, &state->tasks.items[i]);
    free(state->tasks.items);
    keymap_free(&state->places.running);
    *state = (State){.lone_calls = state->lone_calls, .fork_signs = state->fork_signs};
}

static void finish(Log *log, void *context)
{
    State *state = context;
    Trace *trace = log->builder->trace;
    forget_tasks(log, state);
    warn_of_lines(trace, log->hidden_results, "guessed the lifetime of", "aligned block",
                  "from posix_memalign, whose address ltrace does not show");
    warn_of_lines(trace, state->lone_calls, "dropped", "call",
                  "without a result, along with any calls nested in such a call");
    if (state->fork_signs.count > 0)
        trace_warn(trace, state->fork_signs.first_line,
                   "the program seems to have started another, and the blocks of both are in one "
                   "heap; 'mmsim record' keeps them apart");
}

static const LogSyntax syntax = {.read_line = read_line,
                                 .finish = finish,
                                 .restart = forget_tasks,
                                 .state_size = sizeof(State),
                                 .expected = "a line like 'demo->malloc(100) = 0x4052a0'"};

const Format ltrace_format = {.name = "ltrace",
                              .recognizes = recognizes,
                              .resembles = resembles,
                              .weigh = weigh,
                              .log = &syntax};
