#include "sim/elf/declaration.h"

#include "sim/base/memory.h"
#include "sim/base/text.h"
#include "sim/io/csource.h"

#include <ctype.h>
#include <stdio.h>

/* Blanking the comments may join lines, so they are counted in the file itself. */
static size_t offset_of_line(const char *path, size_t line)
{
    char *text = csource_read_with_comments(path);
    size_t offset = 0;
    for (; line > 1 && text[offset]; offset++)
        line -= text[offset] == '\n';
    free(text);
    return offset;
}

/* Returns the first list in parentheses that follows the name, or an empty text. */
static const char *list_after(const char *text, size_t offset, const char *name)
{
    for (const char *at = text + offset; (at = csource_find(text, at, name));) {
        at += strlen(name);
        if (at[strspn(at, " \t\r\n")] == '(')
            return at;
    }
    return "";
}

static bool is_in_name(char c)
{
    return isalnum((unsigned char)c) || c == '_';
}

/* A parameter has a name if its last word follows a type, and is not itself a part of one. */
static void take_name(Span parameter, char *name, size_t capacity)
{
    while (!span_empty(parameter) && isspace((unsigned char)parameter.end[-1]))
        parameter.end--;
    const char *start = parameter.end;
    while (start > parameter.at && is_in_name(start[-1]))
        start--;
    const bool follows_type =
        parameter.at + strspn(parameter.at, " \t\r\n") < start && start[-1] != ':';
    snprintf(name, capacity, "%.*s", follows_type ? (int)(parameter.end - start) : 0, start);
    if (is_one_of(name, "int long short char bool size_t const"))
        *name = '\0';
}

size_t read_declaration(const char *path, size_t line, const char *method, size_t count,
                        ParameterName *names)
{
    char *text = csource_read(path);
    const char *list = list_after(text, MIN(offset_of_line(path, line), strlen(text)), method);
    const bool is_clear =
        !span_empty(csource_argument(list, count - 1)) && span_empty(csource_argument(list, count));
    size_t defaults = 0;
    for (size_t i = 0; is_clear && i < count; i++) {
        const Span whole = csource_argument(list, i);
        const char *equals = memchr(whole.at, '=', span_length(whole));
        defaults = equals ? defaults + 1 : 0;
        take_name((Span){whole.at, equals ? equals : whole.end}, names[i], sizeof *names);
    }
    free(text);
    return defaults;
}

bool is_pure_virtual(const char *path, size_t line, const char *method)
{
    char *text = csource_read(path);
    const char *list = list_after(text, MIN(offset_of_line(path, line), strlen(text)), method);
    const char *end = list + strcspn(list, ";{");
    const char *tail = end;
    while (tail > list && tail[-1] != ')')
        tail--;
    const bool is_pure = *end == ';' && memchr(tail, '=', (size_t)(end - tail));
    free(text);
    return is_pure;
}
