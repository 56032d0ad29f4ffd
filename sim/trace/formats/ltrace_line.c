#include "sim/trace/formats/ltrace_line.h"

enum { VALLOC_ALIGN = 4096 };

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

/* The placement forms of new and delete take a pointer more, and allocate nothing. */
static const char *operator_signature(Span name, Call *call)
{
    if (take_text(&name, "_ZdlPv") || take_text(&name, "_ZdaPv") ||
        take_text(&name, "operator delete")) {
        call->kind = OP_FREE;
        return span_is(name, "S_") || span_find(name, ", void*") ? NULL : "p";
    }
    if (!take_text(&name, "_Znw") && !take_text(&name, "_Zna") && !take_text(&name, "operator new"))
        return NULL;
    call->kind = span_find(name, "align_val_t") ? OP_ALIGNED : OP_MALLOC;
    return span_find(name, "Pv") || span_find(name, "void*") ? NULL
           : call->kind == OP_ALIGNED                        ? "sa"
                                                             : "s";
}

const char *ltrace_signature(Span function, Call *call)
{
    static const struct {
        const char *name, *signature;
        OpKind kind;
    } functions[] = {
        {"malloc", "s", OP_MALLOC},          {"free", "p", OP_FREE},
        {"calloc", "ns", OP_CALLOC},         {"realloc", "ps", OP_REALLOC},
        {"reallocarray", "pns", OP_REALLOC}, {"memalign", "as", OP_ALIGNED},
        {"aligned_alloc", "as", OP_ALIGNED}, {"posix_memalign", "oas", OP_ALIGNED},
        {"valloc", "s", OP_ALIGNED},         {"cfree", "p", OP_FREE},
        {"free_sized", "p", OP_FREE},        {"free_aligned_sized", "p", OP_FREE},
    };
    take_text(&function, "__libc_");
    for (size_t i = 0; i < COUNT_OF(functions); i++) {
        if (span_is(function, functions[i].name)) {
            call->kind = functions[i].kind;
            return functions[i].signature;
        }
    }
    return operator_signature(function, call);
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

bool ltrace_arguments(Span text, const char *signature, LoggedCall *entry)
{
    Call *call = &entry->call;
    uint64_t unused = 0;
    call->count = 1;
    call->align = call->kind == OP_ALIGNED ? VALLOC_ALIGN : 0;
    for (const char *letter = signature; *letter; letter++) {
        uint64_t *value = *letter == 'p'   ? &entry->old
                          : *letter == 's' ? &call->size
                          : *letter == 'n' ? &call->count
                          : *letter == 'a' ? &call->align
                                           : &unused;
        if ((letter > signature && !take_text(&text, ", ")) || !ltrace_take_value(&text, value))
            return false;
    }
    if (call->kind == OP_REALLOC && __builtin_mul_overflow(call->count, call->size, &call->size))
        call->size = UINT64_MAX;
    return span_empty(take_name(&text));
}
