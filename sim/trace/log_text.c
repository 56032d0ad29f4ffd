#include "sim/trace/log_text.h"

#include "sim/base/text.h"
#include "sim/base/units.h"

#include <stdio.h>

enum { ESCAPE = 0x1b, MOST_WORDS_BEFORE_POINTER = 2 };

/* Consumes what follows an escape character, by the rules of ECMA-48. */
static void skip_escape(Span *text)
{
    if (take_text(text, "]")) { /* a title or a link, which a bell or the next escape ends */
        while (!span_empty(*text) && *text->at != ESCAPE && !take_text(text, "\a"))
            text->at++;
        return;
    }
    const char last_parameter = take_text(text, "[") ? '?' : '/';
    while (!span_empty(*text) && *text->at >= ' ' && *text->at <= last_parameter)
        text->at++;
    text->at += !span_empty(*text);
}

Span without_escapes(Span line, LineBuffer *buffer)
{
    if (span_empty(line) || !memchr(line.at, ESCAPE, span_length(line)))
        return line;
    RESERVE(*buffer, span_length(line));
    char *to = buffer->items;
    while (!span_empty(line)) {
        const char c = *line.at++;
        if (c == ESCAPE)
            skip_escape(&line);
        else
            *to++ = c;
    }
    return (Span){buffer->items, to};
}

bool suggests_allocation(Span name)
{
    static const char *const parts[] = {"alloc", "free", "memalign", "strdup", "_Zn", "_Zd"};
    if (span_is(name, "new") || span_is(name, "delete"))
        return true;
    for (; !span_empty(name); name.at++) {
        for (size_t i = 0; i < COUNT_OF(parts); i++) {
            if (take_text(&name, parts[i]))
                return true;
        }
    }
    return false;
}

/* Tells whether the text after a name is like "(32", " 0x2000" or ": size=32 ptr=0x2000". */
static bool suggests_arguments(Span text)
{
    if (take_text(&text, "(") && !span_empty(text) && is_digit(*text.at))
        return true;
    text.end = text.at + MIN(span_length(text), 80);
    Span near = text;
    take_text(&text, ":");
    for (size_t words = 0; words <= MOST_WORDS_BEFORE_POINTER; words++)
        near.end = take_word(&text).end;
    return span_find(near, "0x") || span_find(near, "0X");
}

bool looks_like_call(Span line)
{
    while (!span_empty(line)) {
        const Span name = take_name(&line);
        if (span_empty(name))
            line.at++;
        else if (suggests_allocation(name) && suggests_arguments(line))
            return true;
    }
    return false;
}

typedef struct {
    Input *input;
    const LogSyntax *syntax;
    const char *restart;
    bool restarted;
    void *state;
    Log log;
    OddLines unknown; /* those that look like calls and were not understood */
    char first_unknown[64];
    uint64_t lost_free_line; /* the first that seems to be a free and was not read, or 0 */
    char lost_free[64];
} Reader;

static bool restart_if_marked(Reader *reader, Span line)
{
    if (!reader->restart || !*reader->restart || !span_find(line, reader->restart))
        return false;
    if (reader->syntax->restart)
        reader->syntax->restart(&reader->log, reader->state);
    log_restart(&reader->log);
    reader->restarted = true;
    return true;
}

static void warn_of_restarts(const Reader *reader)
{
    Trace *trace = reader->log.builder->trace;
    if (reader->restart && !reader->restarted)
        PUSH(trace->warnings, must_format("%s: no line holds '%s', the text of --restart",
                                          trace->path, reader->restart));
    else if (!reader->restart && reader->log.restart_sign)
        trace_warn(trace, reader->log.restart_sign,
                   "a live address is handed out again; if the program or the device started anew, "
                   "give --restart TEXT with some text that it prints at each start");
}

/* Tells whether the line has a word like "free" and a number, or else the address of a live block.
 */
static bool may_be_free(const Log *log, Span line, bool is_like_call)
{
    bool has_verb = false;
    bool has_address = false;
    while (!span_empty(line)) {
        Span name = take_name(&line);
        char word[64];
        uint64_t address = 0;
        line.at += span_empty(name);
        snprintf(word, sizeof word, "%.*s", SPAN_ARGS(name));
        has_verb |= mentions_any(word, "free dealloc delete release");
        const bool has_prefix =
            take_text(&name, "0x"); /* Only the digits count towards the length. */
        has_address |= (span_length(name) > 3 || (has_prefix && has_verb)) &&
                       span_number(name, 16, &address) && keymap_find(&log->slots, address, NULL);
    }
    return has_address || (has_verb && is_like_call);
}

/* Without its frees, a log's peak is the sum of all that it ever allocated. A trace that
 * release 1.1 read must still open, so only the formats that came later are refused. */
static void check_for_frees(const Reader *reader)
{
    Trace *trace = reader->log.builder->trace;
    const bool is_guessed = reader->syntax->read_as != NULL;
    if (reader->log.read_frees > 0 || trace->op_count == 0)
        return;
    if (reader->lost_free_line && is_guessed) {
        reader->input->line = reader->lost_free_line;
        input_set_error(
            reader->input,
            "the allocations are understood, but no free is, so every figure would be too high. "
            "This may be one: '%s'; expected %s",
            reader->lost_free, reader->syntax->expected);
    } else if (reader->lost_free_line) {
        trace_warn(trace, reader->lost_free_line,
                   "no free is understood, so every figure is too high if this is one: '%s'",
                   reader->lost_free);
    } else if (is_guessed) {
        PUSH(trace->warnings,
             must_format("%s: it frees no block, so its peak is all that it allocates",
                         trace->path));
    }
}

static void read_line(Reader *reader, Span line, bool has_newline)
{
    Log *log = &reader->log;
    log->line = reader->input->line;
    const bool restarts = restart_if_marked(reader, line);
    /* A '#' starts a comment, but it may also be a console's prompt in front of a call. */
    const bool is_comment = *line.at == '#' && !reader->syntax->reads_comments;
    LineVerdict verdict =
        is_comment ? LINE_OTHER : reader->syntax->read_line(log, line, reader->state);
    if (restarts && verdict == LINE_BROKEN) /* a reset can cut a line short */
        verdict = LINE_OTHER;
    if ((verdict == LINE_OTHER || verdict == LINE_UNKNOWN_CALL) && log->read_frees == 0 &&
        !reader->lost_free_line &&
        may_be_free(log, line, verdict == LINE_UNKNOWN_CALL || looks_like_call(line))) {
        reader->lost_free_line = log->line;
        snprintf(reader->lost_free, sizeof reader->lost_free, "%.*s", SPAN_ARGS(line));
    }
    if (verdict == LINE_OTHER && !is_comment && reader->syntax->read_as && log->read_frees > 0 &&
        may_be_free(log, line, false))
        verdict = LINE_UNKNOWN_CALL;
    if (verdict == LINE_BROKEN && !has_newline) {
        log->last_line_cut = true;
    } else if (verdict == LINE_BROKEN) {
        input_set_error(reader->input, "cannot read '%.*s'; expected %s", SPAN_ARGS(line),
                        reader->syntax->expected);
    } else if (verdict == LINE_UNKNOWN_CALL || (verdict == LINE_OTHER && looks_like_call(line))) {
        if (reader->unknown.count == 0)
            snprintf(reader->first_unknown, sizeof reader->first_unknown, "%.*s", SPAN_ARGS(line));
        count_line(&reader->unknown, log->line);
    } else if (!has_newline && !is_comment && line.end[-1] != ')') {
        trace_warn(
            log->builder->trace, log->line,
            "the last line has no newline, so it may be cut off; it was read as it stands: '%.*s'",
            SPAN_ARGS(line));
    }
}

bool log_read(Input *input, Builder *builder, const LogSyntax *syntax, const char *restart)
{
    Reader reader = {.input = input,
                     .syntax = syntax,
                     .restart = restart,
                     .state = must_alloc(syntax->state_size, 1),
                     .log = {.builder = builder}};
    Log *log = &reader.log;
    LineBuffer buffer = {0};
    uint64_t calls = 0;
    for (Span line; !input->failed && input_line(input, &line);) {
        const bool has_newline = line.end != input->window.at;
        line = without_blanks(without_escapes(line, &buffer));
        if (!span_empty(line))
            read_line(&reader, line, has_newline);
        if (builder->refusal)
            input_set_error(input, "%s", builder->refusal);
        const uint64_t before = calls;
        calls =
            builder->trace->op_count + log->foreign_calls + log->failed_calls + log->unknown_frees;
        if (calls > before)
            input->idle_bytes = 0;
    }
    if (syntax->finish)
        syntax->finish(log, reader.state);
    if (syntax->read_as)
        PUSH(builder->trace->warnings,
             must_format("%s: read as %s", builder->trace->path, syntax->read_as));
    if (reader.unknown.count > 0 && builder->trace->op_count == 0) {
        input->line = reader.unknown.first_line;
        input_set_error(input, "cannot read '%s'; expected %s", reader.first_unknown,
                        syntax->expected);
    } else if (reader.unknown.count > 0) {
        trace_warn(builder->trace, reader.unknown.first_line,
                   "'%s' looks like a call but is not understood; left out %s such line%s",
                   reader.first_unknown, show_count(reader.unknown.count).text,
                   plural(reader.unknown.count));
    }
    if (!input->failed)
        check_for_frees(&reader);
    if (builder->refusal)
        input_set_error(input, "%s", builder->refusal);
    builder->trace->addresses_fit_32_bits =
        !syntax->own_addresses && log->address_bits <= UINT32_MAX;
    log_finish(log);
    warn_of_restarts(&reader);
    free(reader.state);
    free(buffer.items);
    return !input->failed;
}

Span take_name(Span *text)
{
    const char *start = text->at;
    const char *at = start;
    while (at < text->end && ((unsigned)(*at | 0x20) - 'a' < 26 || is_digit(*at) || *at == '_'))
        at++;
    text->at = at;
    return (Span){start, at};
}

bool take_pointer(Span *text, uint64_t *address)
{
    *address = 0;
    return take_number(text, 16, address) || take_text(text, "(nil)");
}

/* Consumes the blanks after a word, and fails if the word goes on. */
static bool end_word(Span *text)
{
    const bool ended = span_empty(*text) || is_blank(*text->at);
    skip_blanks(text);
    return ended;
}

bool take_pointer_word(Span *text, uint64_t *address)
{
    skip_blanks(text);
    return take_pointer(text, address) && end_word(text);
}

bool take_number_word(Span *text, unsigned base, uint64_t *value)
{
    skip_blanks(text);
    return take_number(text, base, value) && end_word(text);
}

uint64_t unit_named(Span word)
{
    static const char *const prefixes[] = {"K", "M", "G"};
    for (size_t i = 0; i < COUNT_OF(prefixes); i++) {
        if (take_text(&word, prefixes[i]))
            return span_is(word, "B") || span_is(word, "iB") ? UINT64_C(1) << 10 * (i + 1) : 0;
    }
    return span_is(word, "B") || span_is(word, "bytes") || span_is(word, "byte");
}

bool take_size(Span *text, uint64_t *bytes)
{
    const char *first = text->at;
    if (!take_number(text, 10, bytes))
        return false;
    if (span_empty(*text) || *text->at == ')' || *text->at == ',')
        return true;
    Span rest = *text;
    if (take_text(&rest, "."))
        take_number(&rest, 10, &(uint64_t){0});
    const char *number_end = rest.at;
    skip_blanks(&rest);
    const Span unit = take_name(&rest);
    /* A lone letter must touch its number, and a word with a colon is the name of a task. */
    const bool is_letter = span_length(unit) == 1 && unit.at == number_end;
    if ((!is_letter && unit_named(unit) == 0) || take_text(&rest, ":"))
        return true;
    char size[64];
    snprintf(size, sizeof size, "%.*s",
             SPAN_ARGS(((Span){first, unit_named(unit) == 1 ? number_end : unit.end})));
    text->at = unit.end;
    return parse_size(size, bytes);
}

bool take_size_word(Span *text, uint64_t *bytes)
{
    skip_blanks(text);
    return take_size(text, bytes) && end_word(text);
}

bool take_timestamp(Span *text, uint64_t *microseconds)
{
    static const uint64_t seconds_in[] = {1, 60, 3600, 86400};
    uint64_t fields[COUNT_OF(seconds_in)];
    size_t count = 0;
    Span rest = *text;
    do {
        if (count == COUNT_OF(fields) || !take_number(&rest, 10, &fields[count++]))
            return false;
    } while (take_text(&rest, ":"));
    const bool has_fraction = take_text(&rest, ".");
    if (has_fraction ? span_empty(rest) || !is_digit(*rest.at) : count < 3)
        return false;
    *microseconds = 0;
    for (size_t i = 0; i < count; i++)
        *microseconds += fields[i] * seconds_in[count - 1 - i] * 1000000;
    for (uint64_t unit = 100000; !span_empty(rest) && is_digit(*rest.at); unit /= 10)
        *microseconds += unit * digit_value(*rest.at++);
    *text = rest;
    return true;
}

void note_console_time(Log *log, Span line)
{
    uint64_t microseconds = 0;
    take_text(&line, "[");
    skip_blanks(&line);
    if (take_timestamp(&line, &microseconds))
        log_time(log, microseconds / 1000);
}

void warn_of_lines(Trace *trace, OddLines odd, const char *verb, const char *noun, const char *rest)
{
    if (odd.count > 0)
        trace_warn(trace, odd.first_line, "%s %s %s%s %s", verb, show_count(odd.count).text, noun,
                   plural(odd.count), rest);
}
