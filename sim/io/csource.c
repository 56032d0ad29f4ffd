#include "sim/io/csource.h"

#include "sim/base/memory.h"
#include "sim/base/text.h"
#include "sim/io/input.h"

#include <ctype.h>

enum { LARGEST_SOURCE = 16 << 20 };

static void blank_comments(char *text)
{
    while (*text) {
        if (*text == '"' || *text == '\'') {
            for (const char quote = *text++; *text && *text != quote && *text != '\n'; text++)
                text += text[0] == '\\' && text[1];
        } else if (text[0] == '/' && (text[1] == '/' || text[1] == '*')) {
            const char *close = text[1] == '*' ? strstr(text + 2, "*/") : NULL;
            const size_t length = close ? (size_t)(close + 2 - text) : strcspn(text, "\n");
            memset(text, ' ', length);
        }
        text += *text != '\0';
    }
}

char *csource_read_with_comments(const char *path)
{
    Input input;
    Error ignored;
    const bool read = input_open(&input, path, &ignored) && input_all(&input, LARGEST_SOURCE);
    char *text = read ? span_copy(input.window) : must_copy("");
    input_close(&input);
    return text;
}

char *csource_read(const char *path)
{
    char *text = csource_read_with_comments(path);
    blank_comments(text);
    return text;
}

static bool in_identifier(char c)
{
    return isalnum((unsigned char)c) || c == '_';
}

const char *csource_find(const char *text, const char *from, const char *identifier)
{
    for (const char *at = from; (at = strstr(at, identifier)); at++) {
        if ((at == text || !in_identifier(at[-1])) && !in_identifier(at[strlen(identifier)]))
            return at;
    }
    return NULL;
}

Span csource_take_identifier(Span *text)
{
    while (!span_empty(*text) && !in_identifier(*text->at))
        text->at++;
    const char *start = text->at;
    while (!span_empty(*text) && in_identifier(*text->at))
        text->at++;
    return (Span){start, text->at};
}

Span csource_argument(const char *text, size_t index)
{
    text += strspn(text, " \t\r\n");
    if (*text != '(' && *text != '{')
        return span_of("");
    const char *start = ++text;
    for (size_t depth = 0, passed = 0; *text && *text != ';'; text++) {
        const bool closes = strchr(")]}", *text);
        if (depth == 0 && (*text == ',' || closes)) {
            if (passed++ == index)
                return (Span){start, text};
            if (closes)
                break;
            start = text + 1;
        }
        depth = depth + (strchr("([{", *text) != NULL) - closes;
    }
    return span_of("");
}

bool neighbour_holds(const char *file, const char *name, const char *text, char comment)
{
    char *path = must_format("%.*s%s", (int)(base_name(file) - file), file, name);
    Input input;
    Error ignored;
    bool found = false;
    Span line;
    for (bool open = input_open(&input, path, &ignored); open && input_line(&input, &line);) {
        const char *end = memchr(line.at, comment, span_length(line));
        found |= span_find((Span){line.at, end ? end : line.end}, text) != NULL;
    }
    input_close(&input);
    free(path);
    return found;
}
