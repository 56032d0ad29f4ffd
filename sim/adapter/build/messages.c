#include "sim/adapter/build/messages.h"

#include "sim/base/units.h"
#include "sim/io/output.h"

#include <ctype.h>

enum { MOST_WARNINGS = 3 };

/* gcc says "NAME: No such file or directory", and clang "'NAME' file not found". */
Span missing_header(const char *messages)
{
    static const char mark[] = "fatal error: ";
    const char *at = strstr(messages, mark);
    if (!at)
        return span_of("");
    Span rest = span_of(at + strlen(mark));
    take_text(&rest, "'");
    const Span name = {rest.at, rest.at + strcspn(rest.at, ":'\n")};
    rest.at = name.end;
    const bool is_missing = take_text(&rest, ": No such") || take_text(&rest, "' file not found");
    return is_missing ? name : span_of("");
}

/* Returns the name in capitals that the compiler's first error calls undeclared, or else an empty
 * span. A Makefile often defines such a constant. */
static Span missing_constant(const char *messages)
{
    const char *first = strstr(messages, "error: ");
    char *line = must_format("%.*s", first ? (int)strcspn(first, "\n") : 0, first ? first : "");
    Span name = span_of("");
    if (first && strstr(line, "declared")) {
        const char *at = first + strcspn(line, "ABCDEFGHIJKLMNOPQRSTUVWXYZ");
        const char *end = at + strspn(at, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_");
        const bool is_whole =
            !isalnum((unsigned char)at[-1]) && at[-1] != '_' && !isalnum((unsigned char)*end);
        if (is_whole && end - at > 1)
            name = (Span){at, end};
    }
    free(line);
    return name;
}

bool refuse_compiling(Build *build, const UserFile *source)
{
    Error *error = build->error;
    if (build->broken)
        return false;
    if (build->lacks_compiler) {
        const bool is_cxx = source && source->is_cxx;
        Strings command = compiler_command(build->target, is_cxx);
        error_set(error, "cannot compile %s: there is no '%s'; install %s", build->name,
                  command.items[0], is_cxx ? "g++, or set CXX" : "gcc, or set CC");
        strings_free(&command);
        return false;
    }
    const char *path = source ? source->path : build->name;
    const Span header = missing_header(build->messages ? build->messages : "");
    build->may_need_32_bits = span_empty(header);
    const Span constant = missing_constant(build->messages ? build->messages : "");
    if (span_empty(header) && !span_empty(constant))
        return FAIL(error,
                    "%s does not compile; if your build defines %.*s, add --cflags -D%.*s=VALUE",
                    path, SPAN_ARGS(constant), SPAN_ARGS(constant));
    if (span_empty(header))
        return FAIL(error, "%s does not compile", path);
    return FAIL(error,
                "%s does not compile without %.*s; add the folder that has it, as in --cflags "
                "-IFOLDER",
                path, SPAN_ARGS(header));
}

/* Such a line says where the next message arose. */
static bool leads_in(Span line)
{
    const bool goes_on =
        is_blank(*line.at) && span_find(line, "   from ") && !span_find(line, " | ");
    return goes_on || span_find(line, "In file included from ") || span_find(line, ": In ") ||
           span_find(line, ": At top level:");
}

/* A message runs from its lead-in to the next one. Its source lines and its notes are a part of it.
 */
char *with_few_warnings(const char *messages)
{
    TextStream text;
    FILE *out = text_open(&text);
    size_t warnings = 0;
    bool is_shown = true;
    const char *lead = NULL;
    for (const char *at = messages; *at;) {
        const Span line = {at, at + strcspn(at, "\n")};
        at = line.end + (*line.end == '\n');
        const bool is_warning = span_find(line, ": warning: ");
        const bool is_error = span_find(line, "error: ") || span_find(line, "ld: ");
        lead = lead ? lead : line.at;
        if (!is_warning && !is_error && leads_in(line))
            continue;
        if (is_warning || is_error)
            is_shown = !is_warning || ++warnings <= MOST_WARNINGS;
        if (is_shown)
            fwrite(lead, 1, (size_t)(at - lead), out);
        lead = NULL;
    }
    if (warnings > MOST_WARNINGS)
        fprintf(out, "The compiler gave %s warnings in all; --all-warnings shows them.\n",
                show_count(warnings).text);
    return text_close(&text);
}
