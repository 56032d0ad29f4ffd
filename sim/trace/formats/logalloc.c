/* Mozilla's logalloc: PID [TID] FUNCTION(ARGUMENTS)[=RESULT], with pointers in hex or as #SLOT.
 *
 *   18545 18545 malloc(32)=0x7f90495120e0        1 1 realloc(#1,64)=#1
 *   18545 18545 posix_memalign(256,240)=0x...    1 1 jemalloc_stats() */
#include "sim/trace/call_text.h"
#include "sim/trace/format.h"

static bool take_opening(Span *line, uint64_t *pid, uint64_t *thread, Span *function)
{
    if (!take_number_word(line, 10, pid) ||
        (!span_empty(*line) && is_digit(*line->at) && !take_number_word(line, 10, thread)))
        return false;
    *function = take_name(line);
    return !span_empty(*function) && take_text(line, "(");
}

static bool recognizes(Span line)
{
    uint64_t pid = 0;
    Span function;
    uint64_t thread = 0;
    return take_opening(&line, &pid, &thread, &function);
}

static bool take_argument(Span *line, char letter, uint64_t *value)
{
    return letter != 'p' || take_text(line, "#") ? take_number(line, 10, value)
                                                 : take_pointer(line, value);
}

/* posix_memalign is shown as if it returned its block. */
static bool read_call(Span line, Span function, LoggedCall *entry)
{
    const char *signature = call_signature(function, &entry->call);
    return signature &&
           take_call_arguments(&line, signature + (*signature == 'o'), take_argument, entry) &&
           take_text(&line, ")") &&
           (entry->call.kind == OP_FREE ||
            (take_text(&line, "=") && take_argument(&line, 'p', &entry->result))) &&
           span_empty(line);
}

static size_t weigh(Span line, const ReadOptions *options)
{
    (void)options;
    uint64_t pid = 0;
    Span function;
    return take_opening(&line, &pid, &pid, &function) && read_call(line, function, &(LoggedCall){0})
               ? USUAL_WEIGHT
               : 0;
}

static LineVerdict read_line(Log *log, Span line, void *state)
{
    (void)state;
    LoggedCall entry = {0};
    Span function;
    uint64_t pid = 0;
    uint64_t thread = 0;
    const bool has_pid = is_digit(*line.at);
    if (!take_opening(&line, &pid, &thread, &function)) /* text above the first call is a title */
        return log->pid != 0 ? LINE_BROKEN : has_pid ? LINE_UNKNOWN_CALL : LINE_OTHER;
    if (take_text(&function, "jemalloc_"))
        return span_is(function, "stats") ? LINE_READ : LINE_UNKNOWN_CALL;
    if (!log_follows(log, pid))
        return LINE_READ;
    if (memchr(line.at, '#', span_length(line))) /* a slot is no address */
        log->address_bits = UINT64_MAX;
    if (!read_call(line, function, &entry))
        return LINE_BROKEN;
    entry.call.thread = thread ? thread_number(&log->threads, thread) : 0;
    log_call(log, entry.call, entry.old, entry.result);
    return LINE_READ;
}

static const LogSyntax syntax = {.read_line = read_line,
                                 .expected = "a line like '1 1 malloc(32)=0x7f90495120e0'"};

const Format logalloc_format = {
    .name = "logalloc", .recognizes = recognizes, .weigh = weigh, .log = &syntax};
