#include "sim/trace/rows/cells.h"

#include "sim/trace/rows/names.h"

Span take_heading(Span *line, char delimiter)
{
    Span name = take_cell(line, delimiter);
    while (!span_empty(name) && is_blank(name.end[-1]))
        name.end--;
    return name;
}

Span without_comment_mark(Span line)
{
    take_text(&line, "#");
    return line;
}

char csv_header_delimiter(Span line, const char *delimiters, const char *choices)
{
    enum { LONGEST_HEADER = 16 << 10 };
    for (; *delimiters && span_length(line) < LONGEST_HEADER; delimiters++) {
        bool has[ROLE_NONE + 1] = {false};
        if (!memchr(line.at, *delimiters, span_length(line)))
            continue;
        for (Span rest = without_comment_mark(line); rest.at;)
            has[key_meaning(choices, take_heading(&rest, *delimiters)).meaning] = true;
        if (has[ROLE_SIZE] &&
            ((has[ROLE_OP] && has[ROLE_ID]) || (has[ROLE_START] && has[ROLE_END])))
            return *delimiters;
    }
    return '\0';
}
