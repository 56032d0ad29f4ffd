/* Android's memory_replay dumps, which are also the simplest log for firmware to print.
 *
 *   TID: malloc PTR SIZE       TID: realloc NEW OLD SIZE        TID: free PTR
 *   TID: calloc PTR N SIZE     TID: memalign PTR ALIGN SIZE     TID: thread_done 0x0
 *
 * A task's name may stand for the TID. The call's start and end may follow, in nanoseconds, and a
 * console may put its own text before a call or between two. */
#include "sim/trace/format.h"

enum { FULL_POINTER_DIGITS = 8, LONGEST_TASK_NAME = 32 };

/* Returns OP_KINDS for any other verb. */
static OpKind kind_of(Span verb)
{
    return span_is(verb, "free")       ? OP_FREE
           : span_is(verb, "malloc")   ? OP_MALLOC
           : span_is(verb, "realloc")  ? OP_REALLOC
           : span_is(verb, "calloc")   ? OP_CALLOC
           : span_is(verb, "memalign") ? OP_ALIGNED
                                       : OP_KINDS;
}

static bool take_arguments(Span *line, LoggedCall *entry)
{
    Call *call = &entry->call;
    return take_pointer_word(line, call->kind == OP_FREE ? &entry->old : &entry->result) &&
           (call->kind != OP_REALLOC || take_pointer_word(line, &entry->old)) &&
           (call->kind != OP_CALLOC || take_number_word(line, 10, &call->count)) &&
           (call->kind != OP_ALIGNED || take_number_word(line, 10, &call->align)) &&
           (call->kind == OP_FREE || take_size_word(line, &call->size));
}

static bool starts_with_pointer(Span text)
{
    uint64_t address = 0;
    Span word = take_word(&text);
    return take_text(&word, "0x") || span_is(word, "(nil)") ||
           (span_length(word) >= FULL_POINTER_DIGITS && span_number(word, 16, &address));
}

/* A place where a call may be: a colon, and the thread or the task in front of it. */
typedef struct {
    bool numbered;    /* the colon follows a number */
    bool starts_line; /* and nothing stands before that number */
    Span rest;        /* what follows the colon */
} Opening;

static bool next_opening(Span line, Opening *opening)
{
    const char *colon = memchr(opening->rest.at, ':', span_length(opening->rest));
    if (!colon)
        return false;
    const char *number = colon;
    while (number > line.at && is_digit(number[-1]))
        number--;
    *opening =
        (Opening){number < colon, number < colon && number == line.at, {colon + 1, line.end}};
    return true;
}

static bool is_live(const Log *log, uint64_t address)
{
    return log && keymap_find(&log->slots, address, NULL);
}

/* An unknown verb is taken for a call if a pointer and only numbers follow it. After a task's name
 * that is common in console text too. There the pointer must be that of a live block, or be a long
 * one with a number behind it. */
static bool is_unknown_call(const Opening *opening, const Log *log, Span verb, Span arguments)
{
    uint64_t address = 0;
    uint64_t number = 0;
    if (span_is(verb, "thread_done") || span_number(verb, 16, &number) ||
        !starts_with_pointer(arguments) || !take_pointer_word(&arguments, &address))
        return false;
    if (!opening->numbered && !is_live(log, address) &&
        (address <= UINT16_MAX || span_empty(arguments)))
        return false;
    while (!span_empty(arguments)) {
        if (!take_pointer_word(&arguments, &number))
            return false;
    }
    return true;
}

/* Consumes a call and returns LINE_READ, or says what else the text is. Console text such as
 * "0: free heap 512" or "heap: free 512" is much like a call, so after a task's name we ask for a
 * plain pointer, and we call a line broken only if it has a number where the pointer belongs. */
static LineVerdict take_call(Opening *opening, const Log *log, LoggedCall *entry)
{
    Span arguments = opening->rest;
    skip_blanks(&arguments);
    const Span verb = take_name(&arguments);
    if (span_empty(verb) || (!span_empty(arguments) && !is_blank(*arguments.at)))
        return LINE_OTHER;
    skip_blanks(&arguments);
    *entry = (LoggedCall){.call.kind = kind_of(verb)};
    if (entry->call.kind == OP_KINDS)
        return is_unknown_call(opening, log, verb, arguments) ? LINE_UNKNOWN_CALL : LINE_OTHER;
    Span rest = arguments;
    if (!take_arguments(&rest, entry)) {
        const bool broken =
            opening->starts_line
                ? span_empty(arguments) || is_digit(*arguments.at) || *arguments.at == '('
                : opening->numbered && take_text(&arguments, "0x");
        return broken                           ? LINE_BROKEN
               : starts_with_pointer(arguments) ? LINE_UNKNOWN_CALL
                                                : LINE_OTHER;
    }
    if (!opening->numbered && !starts_with_pointer(arguments))
        return entry->call.kind != OP_FREE || is_live(log, entry->old) ? LINE_UNKNOWN_CALL
                                                                       : LINE_OTHER;
    opening->rest = rest;
    return LINE_READ;
}

static bool holds_call(Span line, bool allow_names)
{
    LoggedCall entry;
    for (Opening opening = {.rest = line}; next_opening(line, &opening);) {
        const LineVerdict verdict = take_call(&opening, NULL, &entry);
        if ((verdict == LINE_READ || verdict == LINE_BROKEN) &&
            (opening.numbered || (allow_names && entry.call.kind != OP_FREE)))
            return true;
    }
    return false;
}

static bool recognizes(Span line)
{
    return holds_call(line, false);
}

/* A program's own output in another tool's log may look like the call of a named task. */
static bool resembles(Span line)
{
    return holds_call(line, true);
}

static bool is_in_name(char c)
{
    return !span_empty(take_name(&(Span){&c, &c + 1})) || c == '-' || c == ' ' || (uint8_t)c > '~';
}

/* Returns the key of the thread that is named at the end of `text`, before its colon. That is a
 * number, or else the last words, without any timestamp or other number in front of them. */
static uint64_t thread_key(Span text)
{
    uint64_t number = 0;
    text.end--;
    if (span_number(text, 10, &number))
        return number;
    while (!span_empty(text) &&
           (text.end[-1] == ']' || text.end[-1] == ')' || is_blank(text.end[-1])))
        text.end--;
    Span name = {text.end, text.end};
    while (name.at > text.at && span_length(name) < LONGEST_TASK_NAME && is_in_name(name.at[-1]))
        name.at--;
    const char *space = memrchr(name.at, ' ', span_length(name));
    if (span_number((Span){space ? space + 1 : name.at, name.end}, 10, &number))
        return number;
    skip_blanks(&name);
    for (Span rest = name; span_number(take_word(&rest), 10, &number);)
        name = rest;
    return key_of_text(name);
}

/* The call's own times, which follow it if it has any, are preferred to the console's. */
static void note_time(Log *log, Span line, const Opening *opening)
{
    Span rest = opening->rest;
    uint64_t start = 0;
    uint64_t end = 0;
    if (take_number_word(&rest, 10, &start) && take_number_word(&rest, 10, &end) && end > 0)
        log_time(log, end / 1000000);
    else if (!opening->starts_line)
        note_console_time(log, line);
}

static bool ends_thread(Span rest)
{
    skip_blanks(&rest);
    return span_is(take_name(&rest), "thread_done");
}

/* A lost newline can put several calls on one line, so every colon is tried. */
static LineVerdict read_line(Log *log, Span line, void *state)
{
    (void)state;
    LineVerdict worst = LINE_READ;
    const char *unread = line.at;
    LoggedCall entry;
    for (Opening opening = {.rest = line};
         !span_empty(opening.rest) && next_opening(line, &opening);) {
        const Span before = {unread, opening.rest.at};
        const LineVerdict verdict = take_call(&opening, log, &entry);
        if (verdict == LINE_READ) {
            note_time(log, line, &opening);
            entry.call.thread = thread_number(&log->threads, thread_key(before));
            log_call(log, entry.call, entry.old, entry.result);
            unread = opening.rest.at;
            if (!opening.starts_line && looks_like_call(before))
                worst = MAX(worst, LINE_UNKNOWN_CALL);
        } else if (verdict != LINE_OTHER) {
            worst = MAX(worst, verdict);
        } else if (ends_thread(opening.rest)) {
            log_end_thread(log, thread_key(before));
        }
    }
    if (unread < line.end && looks_like_call((Span){unread, line.end}))
        return MAX(worst, LINE_UNKNOWN_CALL);
    return unread == line.at && worst == LINE_READ ? LINE_OTHER : worst;
}

static const LogSyntax syntax = {.read_line = read_line,
                                 .expected = "a line like '1: malloc 0x20000410 32'"};

const Format android_format = {
    .name = "android", .recognizes = recognizes, .resembles = resembles, .log = &syntax};
