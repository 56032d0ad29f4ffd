#include "sim/report/screen.h"

#include "sim/base/memory.h"
#include "sim/base/text.h"

/* Returns how many bytes at the start of printable text fit into so many columns. */
static size_t bytes_within(const char *text, size_t columns)
{
    size_t bytes = 0;
    for (size_t used = 0; text[bytes];) {
        char character[8] = "";
        const size_t length =
            MAX(utf8_length((Span){text + bytes, text + bytes + strnlen(text + bytes, 4)}), 1);
        used += display_width(memcpy(character, text + bytes, length));
        if (used > columns)
            break;
        bytes += length;
    }
    return bytes;
}

/* Keeps the start of the text and `tail` columns of its end. It frees the text. */
static char *cut_middle(char *text, size_t columns, size_t tail)
{
    const size_t room = columns - strlen("...");
    const char *end = text + bytes_within(text, display_width(text) - MIN(tail, room));
    char *cut = must_format(
        "%.*s...%s", (int)bytes_within(text, room - MIN(room, display_width(end))), text, end);
    free(text);
    return cut;
}

char *shortened(const char *text, size_t columns)
{
    char *shown = printable(text);
    return display_width(shown) <= columns ? shown : cut_middle(shown, columns, columns / 2);
}

/* Empties the brackets of a C++ name, up to the place that follows it after a blank. Returns where
 * its last scope ends, or NULL. */
static const char *empty_brackets(char *name)
{
    const char *own = NULL;
    const char *at = name;
    char *out = name;
    for (size_t depth = 0;
         *at && !(depth == 0 && strncmp(at, " (", 2) == 0 && strncmp(at, " (anon", 6) != 0);) {
        const bool is_operator = depth == 0 && strncmp(at, "operator", 8) == 0;
        const size_t length = is_operator ? 8 + strspn(at + 8, "<>=-") : 1;
        const bool opens = *at == '<' || *at == '(';
        depth -= depth > 0 && (*at == '>' || *at == ')');
        if (depth == 0 && strncmp(at, "::", 2) == 0)
            own = out + 2;
        if (depth == 0)
            out = (char *)memmove(out, at, length) + length;
        depth += opens;
        at += length;
    }
    memmove(out, at, strlen(at) + 1);
    return own;
}

char *shortened_name(const char *name, size_t columns)
{
    char *text = printable(name);
    if (display_width(text) <= columns)
        return text;
    const char *own = empty_brackets(text);
    if (display_width(text) <= columns)
        return text;
    if (own && display_width(own) + strlen("...") <= columns)
        return cut_middle(text, columns, display_width(own));
    if (own)
        memmove(text, own, strlen(own) + 1);
    const char *place = strrchr(text, ' ');
    return display_width(text) <= columns
               ? text
               : cut_middle(text, columns,
                            MIN(place ? display_width(place) : columns / 2, (columns - 3) * 2 / 3));
}

void write_wrapped(FILE *out, const char *words)
{
    char *text = printable(words);
    const size_t indent = MIN(strspn(text, " "), SCREEN_WIDTH / 2);
    for (const char *rest = text + indent; *rest;) {
        const size_t most = bytes_within(rest, SCREEN_WIDTH - indent);
        size_t length = most;
        while (length > 0 && rest[length] && rest[length] != ' ')
            length--;
        length = length ? length : most;
        fprintf(out, "%*s%.*s\n", (int)indent, "", (int)length, rest);
        rest += length + (rest[length] == ' ');
    }
    free(text);
}
