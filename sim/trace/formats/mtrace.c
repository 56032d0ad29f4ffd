/* glibc's mtrace. Every number is hex, and "@ CALLER" may stand before each line.
 *
 *   + PTR SIZE      - PTR      < OLD  and then  > NEW SIZE      ! OLD SIZE  (a failed realloc)
 *
 * A caller is [ADDRESS], MODULE:[ADDRESS] or MODULE:(FUNCTION+OFFSET)[ADDRESS].
 *
 * A forked child writes to the same file, and no line says whose it is, so the two heaps cannot be
 * told apart. But the child also inherits the unwritten end of the log, which then appears twice.
 * That leaves a second "= Start", a piece of a line, or a live address that is handed out again. */
#include "sim/trace/format.h"

/* A real log names the caller on every line or on none. This many lines show which. */
enum { CONVINCING_LINES = 8 };

typedef struct {
    bool started;
    bool ended;
    uint64_t lines_with_caller;
    bool mixes_styles;     /* an early line had no caller */
    uint64_t realloc_line; /* that of a '<' whose '>' has not come, or 0 */
    uint64_t realloc_old;
    OddLines half_reallocs;
    OddLines fork_signs;
} State;

static bool is_sign(Span word)
{
    const int c = span_length(word) == 1 ? *word.at : 0;
    return c == '+' || c == '-' || c == '<' || c == '>' || c == '!';
}

/* The caller is a path that may hold spaces, and even signs; its address in brackets ends it. */
static bool skip_caller(Span *line)
{
    if (*line->at != '@')
        return true;
    const char *bracket = memrchr(line->at, ']', span_length(*line));
    if (bracket) {
        line->at = bracket + 1;
        return true;
    }
    for (Span rest = *line; !span_empty(rest); *line = rest) {
        if (is_sign(take_word(&rest)))
            return true;
    }
    return false;
}

static bool recognizes(Span line)
{
    return span_is(line, "= Start") ||
           (skip_caller(&line) && is_sign(take_word(&line)) && take_text(&line, "0x"));
}

/* Newer versions of glibc give the address within the module, and older ones that in the process.
 * A module is not this large, and one that is not loaded at its own addresses lies higher. */
#define LEAST_LOAD_ADDRESS (UINT64_C(1) << 30)

/* Returns the stack for the text between "@" and the sign. */
static uint32_t read_caller(const Log *log, Span caller)
{
    Stacks *stacks = &log->builder->trace->stacks;
    StackFrame frame = {0};
    skip_blanks(&caller);
    const char *bracket = memrchr(caller.at, '[', span_length(caller));
    if (!bracket || !take_pointer(&(Span){bracket + 1, caller.end}, &frame.address))
        return 0;
    caller.end = bracket;
    const char *parenthesis = memrchr(caller.at, '(', span_length(caller));
    if (parenthesis && caller.end[-1] == ')') {
        Span function = {parenthesis + 1, parenthesis + 1};
        while (!strchr("+-)", *function.end))
            function.end++;
        frame.function = span_empty(function) ? NULL : stacks_text(stacks, function);
        caller.end = parenthesis;
    }
    if (span_length(caller) > 1 && caller.end[-1] == ':' && frame.address < LEAST_LOAD_ADDRESS)
        frame.module = stacks_text(stacks, (Span){caller.at, caller.end - 1});
    return stacks_node(stacks, (StackNode){.frame = stacks_frame(stacks, frame)});
}

static void apply(Log *log, State *state, char sign, uint64_t address, Call call)
{
    const uint64_t missed_before = log->missed_frees;
    if ((sign == '>') != (state->realloc_line != 0))
        count_line(&state->half_reallocs, sign == '>' ? log->line : state->realloc_line);
    if (sign == '+' || sign == '>')
        log_call(log, call, sign == '>' ? state->realloc_old : 0, address);
    else if (sign != '<')
        log_call(log, call, address, 0);
    state->realloc_line = sign == '<' ? log->line : 0;
    state->realloc_old = sign == '<' ? address : 0;
    if (log->missed_frees > missed_before || state->ended)
        count_line(&state->fork_signs, log->line);
}

static LineVerdict read_other_line(const Log *log, State *state, Span line)
{
    const bool is_start = span_is(line, "= Start");
    if (is_start && (state->started || log->builder->trace->op_count > log->start_op))
        count_line(&state->fork_signs, log->line);
    state->started |= is_start;
    state->ended |= span_is(line, "= End");
    return span_find(line, "0x") ? LINE_UNKNOWN_CALL : LINE_OTHER;
}

static LineVerdict read_line(Log *log, Span line, void *context)
{
    State *state = context;
    const bool has_caller = *line.at == '@';
    if (has_caller)
        state->lines_with_caller++;
    else if (*line.at != '=' && !state->mixes_styles &&
             state->lines_with_caller >= CONVINCING_LINES)
        count_line(&state->fork_signs, log->line);
    Span rest = line;
    if (!skip_caller(&rest))
        return LINE_BROKEN;
    const Span word = take_word(&rest);
    if (!is_sign(word))
        return has_caller ? LINE_BROKEN : read_other_line(log, state, line);
    state->mixes_styles |= !has_caller && state->lines_with_caller < CONVINCING_LINES;
    /* A line may start in the middle of another, and the call of that one is then lost. */
    const char *second = has_caller ? memchr(line.at + 1, '@', (size_t)(word.at - line.at)) : NULL;
    if (second && second[1] == ' ')
        count_line(&state->fork_signs, log->line);
    uint64_t address = 0;
    uint64_t size = 0;
    const bool has_size = *word.at != '-' && *word.at != '<';
    if (!take_pointer_word(&rest, &address) || (has_size && !take_number_word(&rest, 16, &size)) ||
        !span_empty(rest))
        return LINE_BROKEN;
    Call call = {.kind = *word.at == '+'   ? OP_MALLOC
                         : *word.at == '-' ? OP_FREE
                                           : OP_REALLOC,
                 .size = size};
    if (has_caller && has_size)
        call.site = read_caller(log, (Span){line.at + 1, word.at});
    apply(log, state, *word.at, address, call);
    return LINE_READ;
}

static void restart(Log *log, void *context)
{
    (void)log;
    State *state = context;
    *state = (State){.half_reallocs = state->half_reallocs, .fork_signs = state->fork_signs};
}

static void finish(Log *log, void *context)
{
    State *state = context;
    Trace *trace = log->builder->trace;
    if (state->realloc_line)
        count_line(&state->half_reallocs, state->realloc_line);
    if (state->half_reallocs.count > 0)
        trace_warn(trace, state->half_reallocs.first_line,
                   "a realloc lacks one of its two lines, '<' and '>'");
    if (state->fork_signs.count > 0)
        trace_warn(trace, state->fork_signs.first_line,
                   "the program seems to have forked, and the calls of its processes are mixed in "
                   "one heap; 'mmsim record' keeps them apart");
}

static const LogSyntax syntax = {
    .read_line = read_line,
    .finish = finish,
    .restart = restart,
    .state_size = sizeof(State),
    .expected = "a line like '+ 0x4052a0 0x20'; a program that forks garbles its "
                "log, and 'mmsim record' can trace it"};

const Format mtrace_format = {.name = "mtrace", .recognizes = recognizes, .log = &syntax};
