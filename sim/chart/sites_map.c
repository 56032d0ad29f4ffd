#include "sim/chart/sites_map.h"

#include "sim/base/embed.h"
#include "sim/base/text.h"
#include "sim/chart/columns.h"
#include "sim/io/output.h"

#include <inttypes.h>

EMBED(sites_map_gp, "analysis/sites-map.gp");

/* A row of the picture is this many cells high, and its cells fill one column after another. A
 * block that is too small for a whole column thus shows as a dot. */
enum { ROW_HEIGHT = 3, COLUMNS = CELLS_IN_ROW / ROW_HEIGHT };

static void write_cells(FILE *out, const uint8_t *cells)
{
    for (size_t line = 0; line < (size_t)PICTURE_ROWS * ROW_HEIGHT; line++) {
        const uint8_t *row = cells + line / ROW_HEIGHT * CELLS_IN_ROW;
        for (size_t column = 0; column < COLUMNS; column++)
            fprintf(out, "%d%c", row[column * ROW_HEIGHT + line % ROW_HEIGHT],
                    column + 1 < COLUMNS ? '\t' : '\n');
    }
}

static void write_data(FILE *out, const Findings *findings)
{
    size_t coloured = 0;
    while (coloured < MIN(findings->sites.count, COLOURED_SITES) &&
           findings->sites.items[coloured].pinned > 0)
        coloured++;
    fputs("op\theap\tlive\tpinned\tcolumns\tlines\trows\testimated\tsites\ttrace\tallocator\t"
          "site1\tsite2\tsite3\tsite4\tsite5\n",
          out);
    const CensusTotals *moment = &findings->moment;
    fprintf(out, "%" PRIu64 "\t%" PRIu64 "\t%" PRIu64 "\t%" PRIu64 "\t%d\t%d\t%d\t%d\t%zu",
            moment->op + (findings->moment_kind == MOMENT_FAILURE), moment->heap, moment->live,
            moment->pinned, COLUMNS, PICTURE_ROWS * ROW_HEIGHT, PICTURE_ROWS, findings->estimated,
            coloured);
    put_name_column(out, base_name(findings->trace));
    put_name_column(out, *base_name(findings->allocator) ? base_name(findings->allocator)
                                                         : findings->allocator);
    for (size_t i = 0; i < COLOURED_SITES; i++)
        put_name_column(out, i < coloured ? findings->sites.items[i].name : "none");
    fputs("\n\n\n", out);
    write_cells(out, findings->cells);
}

bool add_sites_map(Charts *charts, const Findings *findings)
{
    if (!findings->found || findings->moment.heap == 0)
        return false;
    TextStream text;
    write_data(text_open(&text), findings);
    PUSH(*charts,
         (Chart){must_copy("sites-map"), findings->trace, sites_map_gp, .data = text_close(&text)});
    return true;
}
