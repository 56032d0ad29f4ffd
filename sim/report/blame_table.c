/* The ranking of `blame`, for a terminal. */
#include "sim/base/text.h"
#include "sim/io/output.h"
#include "sim/report/blame.h"
#include "sim/report/report.h"
#include "sim/report/screen.h"
#include "sim/report/table.h"

enum { FIGURE_COLUMNS = 4, GUTTER = 2, MOST_CALLERS = 3 };

static void write_shortage(FILE *out, const Result *result)
{
    TextStream text;
    write_failure(text_open(&text), result);
    char *lines = text_close(&text);
    for (char *rest = lines, *line; (line = strsep(&rest, "\n"));)
        write_wrapped(out, line);
    putc('\n', out);
    free(lines);
}

static void write_paragraph(FILE *out, BlameWords *put, const Findings *findings)
{
    char *words = blame_words(put, findings);
    write_wrapped(out, words);
    free(words);
}

typedef struct {
    char cells[FIGURE_COLUMNS][sizeof(SavingLabel)];
} FigureCells;

static FigureCells figures_of(const BlamedSite *site)
{
    FigureCells row;
    snprintf(row.cells[0], sizeof *row.cells, "%s", show_bytes(site->pinned).text);
    snprintf(row.cells[1], sizeof *row.cells, "%s", show_saving(site->saving).text);
    snprintf(row.cells[2], sizeof *row.cells, "%s", show_bytes(site->live).text);
    snprintf(row.cells[3], sizeof *row.cells, "%s", show_count(site->blocks).text);
    return row;
}

/* Returns the columns that the figures leave for a site's name. */
static size_t room_for_names(const BlamedSite *sites, size_t count)
{
    size_t room = SCREEN_WIDTH;
    for (size_t column = 0; column < FIGURE_COLUMNS; column++) {
        size_t widest = strlen("Pinned");
        for (size_t i = 0; i < count; i++)
            widest = MAX(widest, strlen(figures_of(&sites[i]).cells[column]));
        room -= widest + GUTTER;
    }
    return room;
}

static void write_rows(FILE *out, const Findings *findings, size_t most)
{
    const size_t shown = MIN(findings->sites.count, most);
    const size_t count = shown + (shown < findings->sites.count);
    BlamedSite *rows = must_alloc(shown + 1, sizeof *rows);
    memcpy(rows, findings->sites.items, shown * sizeof *rows);
    char *others = must_format("(%s more)", show_count(findings->sites.count - shown).text);
    rows[shown] = (BlamedSite){others, .saving.bytes = NAN};
    for (const BlamedSite *site = findings->sites.items + shown; site != END_OF(findings->sites);
         site++) {
        rows[shown].pinned += site->pinned;
        rows[shown].live += site->live;
        rows[shown].blocks += site->blocks;
    }
    const size_t room = room_for_names(rows, count);
    Table table = {0};
    table_row(&table, ">Pinned", ">Saving", ">Live", ">Blocks", "Site", NULL);
    for (size_t i = 0; i < count; i++) {
        const FigureCells row = figures_of(&rows[i]);
        char *name = shortened_name(rows[i].name, room);
        table_row(&table, row.cells[0], row.cells[1], row.cells[2], row.cells[3], name, NULL);
        free(name);
    }
    table_print(&table, out);
    free(others);
    free(rows);
}

/* What calls main is of no interest. */
static void write_callers(FILE *out, const BlamedSite *site)
{
    const size_t first = site->own_frame + 1;
    for (size_t i = first; site->pinned && i < MIN(site->stack.count, first + MOST_CALLERS); i++) {
        if (strncmp(site->stack.items[i - 1], "main ", strlen("main ")) == 0)
            break;
        const char *lead = i == first ? "\nThe first site is called from " : "  from ";
        char *name = shortened_name(site->stack.items[i], SCREEN_WIDTH - strlen(lead));
        fprintf(out, "%s%s\n", lead, name);
        free(name);
    }
}

void write_blame_table(FILE *out, const Result *result, const Findings *findings, size_t rows)
{
    char *title = must_format("%s on %s", findings->trace, findings->allocator);
    if (result->failure)
        write_shortage(out, result);
    else
        write_wrapped(out, title);
    free(title);
    write_paragraph(out, put_blame_moment, findings);
    write_paragraph(out, put_blame_caveats, findings);
    if (findings->sites.count > 0) {
        putc('\n', out);
        write_rows(out, findings, rows);
        write_callers(out, findings->sites.items);
    }
    if (!isnan(findings->joint.bytes))
        fprintf(out, "\nThe saving of the first %zu together is %s.\n", findings->joint_count,
                show_saving(findings->joint).text);
    putc('\n', out);
    write_paragraph(out, put_blame_trend, findings);
    putc('\n', out);
    write_paragraph(out, put_blame_advice, findings);
}
