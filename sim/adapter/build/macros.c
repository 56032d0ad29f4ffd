#include "sim/adapter/build/macros.h"

#include "sim/io/csource.h"
#include "sim/io/output.h"

/* Consumes a line and those that backslashes join to it. */
static Span take_whole_line(const char **text)
{
    Span line = {*text, *text};
    while (*line.end && (*line.end != '\n' || (line.end > line.at && line.end[-1] == '\\')))
        line.end++;
    *text = line.end + (*line.end == '\n');
    return line;
}

/* Returns the macro that the line defines, if it is one of these, and leaves only its value there.
 */
static const NamedText *take_definition(Span *line, const NamedTexts *macros)
{
    skip_blanks(line);
    if (!take_text(line, "#") || !span_is(take_word(line), "define"))
        return NULL;
    const Span name = csource_take_identifier(line);
    for (const NamedText *macro = macros->items; macro != END_OF(*macros); macro++) {
        if (strlen(macro->name) == span_length(name) && *name.end != '(' &&
            memcmp(macro->name, name.at, span_length(name)) == 0)
            return macro;
    }
    return NULL;
}

static void put_line_directive(FILE *out, const char *path)
{
    fputs("#line 1 \"", out);
    for (; *path; path++)
        fprintf(out, strchr("\"\\\n?", *path) ? "\\%03o" : "%c", *path);
    fputs("\"\n", out);
}

/* Definitions are found in the text without comments, and all else is copied with them. */
char *with_macros_replaced(const char *path, const NamedTexts *macros)
{
    if (macros->count == 0)
        return NULL;
    char *bare = csource_read(path);
    char *whole = csource_read_with_comments(path);
    TextStream text;
    FILE *out = text_open(&text);
    put_line_directive(out, path);
    size_t copied = 0;
    for (const char *rest = strlen(bare) == strlen(whole) ? bare : ""; *rest;) {
        Span value = take_whole_line(&rest);
        const NamedText *macro = take_definition(&value, macros);
        if (!macro)
            continue;
        const size_t start = (size_t)(value.at - bare);
        fprintf(out, "%.*s %s", (int)(start - copied), whole + copied, macro->text);
        for (copied = start; copied < (size_t)(value.end - bare); copied++)
            fputs(whole[copied] == '\n' ? "\n" : "", out);
    }
    fputs(whole + copied, out);
    free(bare);
    free(whole);
    char *changed = text_close(&text);
    if (copied > 0)
        return changed;
    free(changed);
    return NULL;
}

bool defines_macro(const char *path, const char *name)
{
    char *changed = with_macros_replaced(path, &(NamedTexts){&(NamedText){(char *)name, ""}, 1, 1});
    const bool defines = changed != NULL;
    free(changed);
    return defines;
}
