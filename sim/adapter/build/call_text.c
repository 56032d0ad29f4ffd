#include "sim/adapter/build/call_text.h"

#include "sim/base/span.h"

static char *trimmed(const char *start, const char *end)
{
    while (start < end && is_blank(*start))
        start++;
    while (end > start && is_blank(end[-1]))
        end--;
    return must_format("%.*s", (int)(end - start), start);
}

/* Returns the first of `stops` that lies outside of strings and of the brackets `open` and `close`,
 * or else the end of the text. */
static const char *find_outside(const char *at, const char *stops, char open, char close)
{
    for (size_t depth = 0; *at && (depth > 0 || !strchr(stops, *at)); at++) {
        depth = depth + (*at == open) - (*at == close && depth > 0);
        if (*at != '"')
            continue;
        while (at[1] && *++at != '"')
            at += at[0] == '\\' && at[1];
    }
    return at;
}

bool parse_call(const char *text, CallText *call)
{
    *call = (CallText){0};
    Span rest = span_of(text);
    skip_blanks(&rest);
    call->gives_handle = take_text(&rest, "handle") && (skip_blanks(&rest), take_text(&rest, "="));
    text = call->gives_handle ? rest.at : text;
    const char *at = find_outside(text, "(", '<', '>');
    call->name = trimmed(text, at);
    if (*at != '(' || !*call->name)
        return false;
    while (*at && *at != ')') {
        const char *start = at + 1;
        at = find_outside(start, ",)", '(', ')');
        PUSH(call->arguments, trimmed(start, at));
    }
    if (call->arguments.count == 1 && !**call->arguments.items)
        strings_free(&call->arguments);
    if (*at && at[1 + strspn(at + 1, " \t;")])
        call->condition = trimmed(at + 1, strchr(at, '\0'));
    return *at == ')' && !strings_contain(&call->arguments, "") &&
           (!call->condition || strchr("=!<>", *call->condition));
}

void call_text_free(CallText *call)
{
    free(call->name);
    strings_free(&call->arguments);
    free(call->condition);
}
