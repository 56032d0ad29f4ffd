#include "sim/chart/columns.h"

#include "sim/base/text.h"

#include <inttypes.h>

/* Gnuplot takes a double quote in data for the start of a string, and a backslash for an escape.
 * In an SVG it leaves ">" as it is, which XML does not allow after "]]". */
void put_name_column(FILE *out, const char *name)
{
    char *shown = printable(name);
    fputs(!*shown || strchr("=+-@ ", *shown) ? "\t./" : "\t", out);
    for (const char *at = shown; *at; at++) {
        if (*at == '"')
            fputs("\u201d", out);
        else if (*at == '\\')
            fputs("\\\\", out);
        else if (*at == '>' && at > shown + 1 && at[-1] == ']' && at[-2] == ']')
            fputs(" >", out);
        else
            putc(*at, out);
    }
    free(shown);
}

void put_allocator_columns(FILE *out, const Palette *palette, const char *allocator)
{
    const size_t style = style_of(palette, allocator);
    put_name_column(out, allocator);
    fprintf(out, "\t%" PRIu32 "\t%zu", colour_of_style(style), style);
}

void put_name_columns(FILE *out, const Palette *palette, const Result *result)
{
    put_name_column(out, result_key(result));
    put_allocator_columns(out, palette, result->allocator);
    fprintf(out, "\t%d\t%d", result->estimated, result->status != STATUS_OK);
}

void put_mark_columns(FILE *out, const Palette *palette, const Result *result)
{
    fprintf(out, "\t%.0f\t%" PRIu64 "\t%.0f\t%s\t%d", least_heap(result), result->peak_live,
            result->failure ? fmax(result->failure->op, 0) : 0, status_name(result->status),
            follows_threads(result));
    put_name_column(out, short_trace(&palette->names, result_key(result)));
    put_name_column(out, short_allocator(&palette->names, result->allocator));
    putc('\n', out);
}
