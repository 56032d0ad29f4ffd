/* Tables with a header, as spreadsheets save them. Lines above the header are a title. */
#include "sim/trace/format.h"
#include "sim/trace/rows/cells.h"
#include "sim/trace/rows/rows.h"

typedef struct {
    Rows rows;
    char delimiter;
    VECTOR(Name *) columns;
    LineBuffer record; /* a copy of the row, if it has quotes */
} Table;

static bool ends_within_quotes(Span line, char delimiter, bool within)
{
    bool starts_cell = !within;
    bool was_quoted = within;
    for (const char *at = line.at; at < line.end; at++) {
        if (*at == '"' && (starts_cell || was_quoted)) {
            within = !within;
            was_quoted = true;
        } else if (!within && *at == delimiter) {
            was_quoted = false;
        }
        starts_cell = !within && (*at == delimiter || (starts_cell && *at == ' '));
    }
    return within;
}

/* A quoted cell may go on over several lines. */
static bool join_record(Table *table, Span *line)
{
    Input *input = table->rows.blocks.input;
    const uint64_t first_line = input->line;
    LineBuffer *record = &table->record;
    record->count = 0;
    for (bool within = false;;) {
        RESERVE(*record, record->count + span_length(*line) + 1);
        memcpy(record->items + record->count, line->at, span_length(*line));
        record->count += span_length(*line);
        within = ends_within_quotes(*line, table->delimiter, within);
        if (!within)
            break;
        record->items[record->count++] = '\n';
        if (record->count > INPUT_LONGEST_PIECE || !input_line(input, line)) {
            input->line = first_line;
            return INPUT_FAIL(input, "a quote opens here and is never closed");
        }
    }
    *line = (Span){record->items, record->items + record->count};
    return true;
}

/* The cell lies in the table's copy of the record. */
static Span with_single_quotes(Span cell)
{
    char *to = (char *)cell.at;
    for (const char *at = cell.at; at < cell.end; at++) {
        at += *at == '"' && at + 1 < cell.end && at[1] == '"';
        *to++ = *at;
    }
    return (Span){cell.at, to};
}

static bool read_row(Table *table, Span line)
{
    Input *input = table->rows.blocks.input;
    const bool has_quotes = memchr(line.at, '"', span_length(line)) != NULL;
    if (has_quotes && !join_record(table, &line))
        return false;
    Row row;
    bool is_empty = true;
    row_begin(&row, table->rows.words);
    for (size_t column = 0; line.at; column++) {
        const Span cell = take_cell(&line, table->delimiter);
        Name *key = column < table->columns.count ? table->columns.items[column] : NULL;
        const Role role = key ? key->is.meaning : ROLE_ID;
        Value value = cell_value(has_quotes ? with_single_quotes(cell) : cell, role);
        /* Where commas divide the cells, a dot is a decimal mark, as in JSON's text. */
        if (value.kind == VALUE_CELL && table->delimiter == ',' && role >= ROLE_SIZE &&
            role <= ROLE_ALIGN)
            value.kind = VALUE_TEXT;
        is_empty &= value.kind == VALUE_NULL;
        if (!key && value.kind != VALUE_NULL)
            return INPUT_FAIL(input, "the row has more cells than the %zu of the header",
                              table->columns.count);
        if (key)
            row_put(&row, table->rows.words, key, &value);
    }
    return is_empty || rows_add(&table->rows, &row);
}

static void read_header(Table *table, Span line, char delimiter)
{
    table->delimiter = delimiter;
    table->rows.extras.time_marks.dot_may_group = delimiter != ',';
    for (Span rest = without_comment_mark(line); rest.at;)
        PUSH(table->columns, names_find(&table->rows.words->keys, take_heading(&rest, delimiter)));
    snprintf(table->rows.form, sizeof table->rows.form, "a table under the header on line %llu",
             (unsigned long long)table->rows.blocks.input->line);
}

/* The line with the most cells, of the first few, is most likely meant for the header. */
static bool refuse_table(Table *table, Span head)
{
    enum { LINES_TRIED = 10 };
    Input *input = table->rows.blocks.input;
    Span best = {head.at, head.at};
    size_t most = 0;
    char delimiter = ',';
    for (uint64_t number = 1; number <= LINES_TRIED && head.at; number++) {
        const Span line = take_line(&head);
        for (const char *mark = CSV_DELIMITERS; *mark; mark++) {
            size_t cells = 0;
            for (Span rest = line; rest.at;)
                cells += !span_empty(take_cell(&rest, *mark));
            if (cells > most) {
                most = cells;
                best = line;
                delimiter = *mark;
                input->line = number;
            }
        }
    }
    Row row;
    read_header(table, best, delimiter);
    row_begin(&row, table->rows.words);
    for (size_t i = 0; i < table->columns.count; i++)
        row_put(&row, table->rows.words, table->columns.items[i],
                &(Value){VALUE_OTHER, .number = 0});
    table->rows.blocks.builder->trace->format = NULL;
    if (row_is_lifetime(&row) && row_has(&row, ROLE_START) && row_has(&row, ROLE_SIZE))
        return INPUT_FAIL(
            input, "\"end\" is missing; found '%.*s'. To name its column, add --keys end=KEY",
            SPAN_ARGS(best));
    return rows_refuse(&table->rows, &row);
}

static bool read_csv(Input *input, Builder *builder, const ReadOptions *options)
{
    Table table = {0};
    rows_start(&table.rows, input, builder, options->keys,
               "a header line op,id,size above rows like alloc,1,100, or start,end,size above rows "
               "like 0,5,4096");
    Span header = {0};
    char delimiter = '\0';
    for (size_t pass = 0; pass < 2 && !delimiter; pass++) {
        for (Span head = input->window; head.at && !delimiter;) {
            header = take_line(&head);
            delimiter =
                csv_header_delimiter(header, pass == 0 ? CSV_DELIMITERS : " ", options->keys);
        }
    }
    Span line = {0};
    if (!delimiter)
        refuse_table(&table, input->window);
    /* The window may move, but not before the header's own line is taken. */
    for (bool is_header = false; delimiter && !is_header;) {
        is_header = input->window.at == header.at;
        input_line(input, &line);
    }
    if (!input->failed)
        read_header(&table, line, delimiter);
    while (!input->failed && input_line(input, &line)) {
        if (!span_empty(line) && *line.at != '#')
            read_row(&table, line);
    }
    free(table.columns.items);
    free(table.record.items);
    return rows_finish(&table.rows);
}

const Format csv_format = {.name = "csv",
                           .extension = ".csv",
                           .shares_extension = true,
                           .read = read_csv,
                           .write = csv_write};
