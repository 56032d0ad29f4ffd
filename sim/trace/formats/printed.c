/* Calls that a program prints itself, after any text. Sizes are decimal, and pointers are hex.
 *
 *   malloc(300) = 0x20a010       [1.5] app: malloc(size=300) -> 20a010
 *   0x20a010 = my_alloc(300)     free(0x20a010) */
#include "sim/trace/formats/printed.h"

#include "sim/trace/call_text.h"
#include "sim/trace/format.h"

/* A wrapper, such as pvPortMalloc or pool_free, is known by the end of its name. */
static const char *signature_of(Span name, Call *call)
{
    static const struct {
        const char *ending, *function;
    } wrappers[] = {{"realloc", "realloc"}, {"calloc", "calloc"},   {"dealloc", "free"},
                    {"alloc", "malloc"},    {"deallocate", "free"}, {"reallocate", "realloc"},
                    {"allocate", "malloc"}, {"free", "free"}};
    const char *signature = call_signature(name, call);
    if (!signature && (span_is(name, "new") || span_is(name, "delete")))
        signature = call_signature(span_of(span_is(name, "new") ? "malloc" : "free"), call);
    for (size_t i = 0; !signature && i < COUNT_OF(wrappers); i++) {
        const size_t length = strlen(wrappers[i].ending);
        if (span_length(name) >= length &&
            span_is((Span){name.end - length, name.end}, wrappers[i].ending))
            signature = call_signature(span_of(wrappers[i].function), call);
    }
    return signature && *signature == 'o' ? signature + 1 : signature;
}

static bool take_address(Span *text, uint64_t *address)
{
    *address = 0;
    const bool taken = take_text(text, "nullptr") || take_text(text, "NULL") ||
                       take_text(text, "(null)") || take_text(text, "nil") ||
                       take_pointer(text, address);
    return taken && span_empty(take_name(text));
}

/* Consumes a label such as "size=", if there is one. */
static void skip_label(Span *text)
{
    Span rest = *text;
    const Span name = take_name(&rest);
    skip_blanks(&rest);
    if (!span_empty(name) && !is_digit(*name.at) &&
        (take_text(&rest, "=") || take_text(&rest, ":")))
        *text = rest;
    skip_blanks(text);
}

static bool take_argument(Span *text, char letter, uint64_t *value)
{
    skip_label(text);
    const bool taken = letter == 'p' ? take_address(text, value) : take_size(text, value);
    skip_blanks(text);
    return taken;
}

static bool take_result(Span *text, uint64_t *address)
{
    static const char *const signs[] = {"==>", "=>", "=",        "-->",     "->", "\u2192",
                                        ":",   "@",  "returned", "returns", "at"};
    skip_blanks(text);
    for (size_t i = 0; i < COUNT_OF(signs); i++) {
        if (take_text(text, signs[i])) {
            skip_blanks(text);
            skip_label(text);
            return take_address(text, address);
        }
    }
    return false;
}

/* Reads the "0x20a010 =" at the end of the text before a call. */
static bool find_result_before(Span text, uint64_t *address)
{
    text = without_blanks(text);
    if (span_empty(text) || *--text.end != '=')
        return false;
    Span last = text;
    while (!span_empty(text))
        last = take_word(&text);
    return take_text(&(Span){last.at, last.end}, "0x") && take_address(&last, address);
}

/* Consumes all up to the end of the next call. Returns LINE_OTHER if there is none. */
static LineVerdict take_call(Span *text, LoggedCall *entry)
{
    for (const char *start = text->at, *open; (open = memchr(text->at, '(', span_length(*text)));) {
        Span name = {open, open};
        while (name.at > text->at && !span_empty(take_name(&(Span){name.at - 1, name.at})))
            name.at--;
        text->at = open + 1;
        *entry = (LoggedCall){0};
        const char *signature = span_empty(name) ? NULL : signature_of(name, &entry->call);
        if (!signature || take_text(text, ")"))
            continue;
        if (!take_call_arguments(text, signature, take_argument, entry) || !take_text(text, ")"))
            return LINE_UNKNOWN_CALL;
        const bool has_result = entry->call.kind == OP_FREE || take_result(text, &entry->result) ||
                                find_result_before((Span){start, name.at}, &entry->result);
        return has_result ? LINE_READ : LINE_UNKNOWN_CALL;
    }
    return LINE_OTHER;
}

static size_t weigh(Span line, const ReadOptions *options)
{
    (void)options;
    LoggedCall entry;
    return take_call(&line, &entry) == LINE_READ && (entry.old || entry.result) ? USUAL_WEIGHT : 0;
}

LineVerdict read_printed_calls(Log *log, Span line, void *state)
{
    (void)state;
    LoggedCall entry;
    LineVerdict verdict = LINE_OTHER;
    Span rest = line;
    for (LineVerdict next; (next = take_call(&rest, &entry)) != LINE_OTHER; verdict = LINE_READ) {
        if (next != LINE_READ)
            return next;
        note_console_time(log, line);
        log_call(log, entry.call, entry.old, entry.result);
    }
    return verdict;
}

static const LogSyntax syntax = {
    .read_line = read_printed_calls,
    .expected = "a line like 'malloc(300) = 0x20a010' or 'free(0x20a010)'",
    .read_as = "calls like 'malloc(300) = 0x20a010' and 'free(0x20a010)'"};

const Format printed_format = {.name = "printed", .weigh = weigh, .log = &syntax};
