#include "sim/trace/rows/cells.h"

#include "sim/trace/rows/names.h"

Span take_heading(Span *line, char delimiter)
{
    return without_blanks(take_cell(line, delimiter));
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
        for (Span rest = without_comment_mark(line); rest.at;) {
            /* Every line at the start of a log comes here, and none of our names has a digit. */
            const Span name = take_heading(&rest, *delimiters);
            if (choices || (!span_empty(name) && !is_digit(*name.at) && !is_digit(name.end[-1])))
                has[key_meaning(choices, name).meaning] = true;
        }
        if (has[ROLE_SIZE] &&
            ((has[ROLE_OP] && has[ROLE_ID]) || (has[ROLE_START] && has[ROLE_END])))
            return *delimiters;
    }
    return '\0';
}
