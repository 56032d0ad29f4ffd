#include "sim/report/table.h"

#include "sim/base/text.h"

#include <stdarg.h>

enum { MOST_COLUMNS = 64, GUTTER = 2 };

void table_cell(Table *table, Tone tone, const char *text)
{
    if (table->rows == 0) {
        table->right_aligned |= (uint64_t)(*text == '>') << table->cells.count;
        text += *text == '>';
        tone = BOLD;
    }
    PUSH(table->cells, (Cell){printable(text), tone, !table->row_is_open});
    table->row_is_open = true;
}

void table_row(Table *table, ...)
{
    va_list texts;
    va_start(texts, table);
    for (const char *text; (text = va_arg(texts, const char *));)
        table_cell(table, PLAIN, text);
    va_end(texts);
    table->row_is_open = false;
    table->rows++;
}

static bool wants_colour(FILE *out)
{
    const char *refusal = getenv("NO_COLOR");
    return !(refusal && *refusal) && is_capable_terminal(out);
}

void table_print(Table *table, FILE *out)
{
    static const char *const escapes[] = {
        [BOLD] = "\033[1m", [GOOD] = "\033[32m", [BAD] = "\033[31m"};
    const bool colour = wants_colour(out);
    const Cell *end = END_OF(table->cells);
    size_t widths[MOST_COLUMNS] = {0};
    size_t column = 0;
    for (const Cell *cell = table->cells.items; cell < end; cell++) {
        column = cell->starts_row ? 0 : column + 1;
        widths[column] = MAX(widths[column], display_width(cell->text));
    }
    size_t pending = 0; /* Spaces are held back until text follows, so no line ends in one. */
    for (const Cell *cell = table->cells.items; cell < end; cell++) {
        column = cell->starts_row ? 0 : column + 1;
        const size_t padding = widths[column] - display_width(cell->text);
        const bool right = table->right_aligned >> column & 1;
        const bool toned = colour && cell->tone != PLAIN;
        pending = (cell->starts_row ? 0 : pending + GUTTER) + (right ? padding : 0);
        if (*cell->text) {
            fprintf(out, "%*s%s%s%s", (int)pending, "", toned ? escapes[cell->tone] : "",
                    cell->text, toned ? "\033[0m" : "");
            pending = 0;
        }
        pending += right ? 0 : padding;
        if (cell + 1 == end || cell[1].starts_row)
            putc('\n', out);
        free(cell->text);
    }
    free(table->cells.items);
    *table = (Table){0};
}
