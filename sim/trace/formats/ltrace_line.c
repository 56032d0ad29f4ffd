#include "sim/trace/formats/ltrace_line.h"

static void take_prefixes(Span *text, LtraceLine *line)
{
    Span rest = *text;
    uint64_t number = 0;
    const bool bracketed = take_text(&rest, "[pid ");
    skip_blanks(&rest);
    if (take_number(&rest, 10, &number) && take_text(&rest, bracketed ? "] " : " ")) {
        line->pid = number;
        *text = rest;
    }
    skip_blanks(text);
    const char *start = text->at;
    if (take_timestamp(text, &line->microseconds))
        line->stamp = span_find((Span){start, text->at}, ":") ? STAMP_OF_DAY : STAMP_SECONDS;
    skip_blanks(text);
    rest = *text;
    if (take_text(&rest, "[") && take_pointer(&rest, &number) && take_text(&rest, "]")) {
        line->caller = number;
        *text = rest;
    }
    skip_blanks(text);
}

/* With -C, a C++ operator has its parameters' types before its arguments. */
static bool take_function(Span *text, LtraceLine *line)
{
    const char *open = span_find(*text, "(");
    if (!open)
        return false;
    Span name = {text->at, open};
    const char *arrow = span_find(name, "->");
    name.at = arrow ? arrow + strlen("->") : name.at;
    if (take_text(&(Span){name.at, name.end}, "operator")) {
        name.end = span_find((Span){open + 1, text->end}, "(");
        if (!name.end)
            return false;
    } else if (span_empty(name) || is_digit(*name.at) || span_find((Span){text->at, open}, " ")) {
        return false;
    }
    text->at = name.end + 1;
    const char *library = span_find(name, "@");
    line->function = (Span){name.at, library ? library : name.end};
    line->names_object = arrow || library;
    return true;
}

/* The result follows the last '=', as a string among the arguments may hold one too. */
static bool find_result(Span text, LtraceLine *line)
{
    const char *sign = memrchr(text.at, '=', span_length(text));
    if (!sign || sign == text.at || !is_blank(sign[-1]))
        return false;
    line->result = take_word(&(Span){sign + 1, text.end});
    return !span_empty(line->result);
}

bool ltrace_split(Span text, LtraceLine *line)
{
    const Span none = {text.end, text.end};
    *line = (LtraceLine){.function = none, .result = none};
    take_prefixes(&text, line);
    if (take_text(&text, "+++ ")) {
        line->kind = LTRACE_EXIT;
    } else if (take_text(&text, "--- ")) {
        line->kind = LTRACE_SIGNAL;
    } else if (take_text(&text, "<... ")) {
        line->kind = LTRACE_RESUMED;
        const char *end = span_find(text, " resumed>");
        line->function = (Span){text.at, end ? end : text.at};
        if (!end || !find_result(text, line))
            return false;
    } else {
        if (!take_function(&text, line))
            return false;
        if (span_find(text, "<unfinished ...>") || span_find(text, "<no return ...>"))
            line->kind = LTRACE_UNFINISHED;
        else if (!find_result(text, line))
            return false;
    }
    line->arguments = text;
    return true;
}

bool ltrace_take_value(Span *text, uint64_t *value)
{
    *value = 0;
    const bool negative = take_text(text, "-");
    if (!take_number(text, 10, value))
        return take_text(text, "nil") || take_text(text, "NULL");
    *value = negative ? -*value : *value;
    return true;
}
