#include "sim/trace/rows/rows.h"

#include "sim/base/text.h"
#include "sim/base/units.h"
#include "sim/io/output.h"
#include "sim/trace/log_text.h"

enum { MOST_LISTED = 12 };

void rows_start(Rows *rows, Input *input, Builder *builder, const char *choices,
                const char *example)
{
    *rows = (Rows){.blocks = {.input = input, .builder = builder},
                   .words = vocabulary_make(choices),
                   .example = example};
    rows->extras.blocks = &rows->blocks;
}

void rows_skip(Rows *rows, Span text)
{
    if (rows->skipped.count == 0)
        snprintf(rows->first_skipped, sizeof rows->first_skipped, "%.*s", SPAN_ARGS(text));
    count_line(&rows->skipped, rows->blocks.input->line);
}

/* ---- Refusals ---- */

static bool has_any_id(const Row *row)
{
    return row_has(row, ROLE_ID) || row_has(row, ROLE_OLD_ID) || row_has(row, ROLE_NEW_ID);
}

bool rows_refuse(Rows *rows, const Row *row)
{
    const bool is_lifetime = row_is_lifetime(row);
    const bool lacks[ROLES] = {[ROLE_OP] = !is_lifetime && !row_has(row, ROLE_OP),
                               [ROLE_ID] = !is_lifetime && !has_any_id(row),
                               [ROLE_SIZE] = row_verb(row) != VERB_FREE && !row_has(row, ROLE_SIZE),
                               [ROLE_START] = is_lifetime && !row_has(row, ROLE_START)};
    char missing[64] = "";
    char flags[64] = "";
    size_t count = 0;
    for (Role role = 0; role < ROLES; role++) {
        if (!lacks[role])
            continue;
        snprintf(strchr(missing, '\0'), 16, "%s\"%s\"", count ? ", " : "", role_name(role));
        snprintf(strchr(flags, '\0'), 16, "%s%s=KEY", count++ ? "," : "", role_name(role));
    }
    TextStream text;
    FILE *found = text_open(&text);
    const Names *keys = &rows->words->keys;
    size_t listed = 0;
    for (const Name *key = keys->kept; key < keys->kept + keys->count && listed < MOST_LISTED;
         key++) {
        if (key->last_row == row->number)
            fprintf(found, "%s\"%s\"%s", listed++ ? ", " : "", key->text,
                    key->is.meaning < ROLES && lacks[key->is.meaning] ? " without a value" : "");
    }
    char *list = text_close(&text);
    input_set_error(
        rows->blocks.input,
        "%s %s missing; found %s. A valid example is %s. To name your own keys, add --keys %s",
        missing, count > 1 ? "are" : "is", listed ? list : "no key", rows->example, flags);
    free(list);
    return false;
}

/* Other simulators have commands that only print. A row with a block or a size may matter, though.
 */
static bool add_unknown(Rows *rows, const Row *row)
{
    Input *input = rows->blocks.input;
    if (!row->verb)
        return INPUT_FAIL(input, "\"%s\" must be a string such as \"alloc\"",
                          row->keys[ROLE_OP]->text);
    const Span word = row->values[ROLE_OP].text;
    Suggestion suggestion = {.word = row->verb->text};
    for (OpKind kind = OP_MALLOC; kind <= OP_CALLOC; kind++)
        suggest(&suggestion, kind == OP_MALLOC ? "alloc" : op_name(kind));
    const bool has_block =
        has_any_id(row) && !(row_has(row, ROLE_ID) && row->values[ROLE_ID].kind == VALUE_NULL);
    if (!has_block && !row_has(row, ROLE_SIZE) && !suggestion.best && !suggests_allocation(word)) {
        rows_skip(rows, word);
        return true;
    }
    return INPUT_FAIL(input,
                      "unknown operation \"%.*s\"%s Say what it means as in --keys %s=%.*s, or "
                      "leave it out with --keys skip=%.*s",
                      SPAN_ARGS(word),
                      suggestion.best ? suggestion.hint
                                      : "; expected alloc, calloc, realloc or free.",
                      row_has(row, ROLE_SIZE) ? "alloc" : "free", SPAN_ARGS(word), SPAN_ARGS(word));
}

/* ---- Calls ---- */

static bool read_id(Rows *rows, const Row *row, Role role, BlockId *id)
{
    return row_id(row, role, id) ||
           INPUT_FAIL(rows->blocks.input, "\"%s\" must be an integer or a string",
                      row->keys[role]->text);
}

static bool is_null(BlockId id)
{
    return id.kind == ID_ADDRESS && id.number == 0;
}

/* Returns whether the row renames a block, and if so adds the call. In doubt it leaves the row to
 * be read by its id alone, as release 1.1 did. */
static bool add_renaming(Rows *rows, Row *row, const Call *call)
{
    const Role from = row_has(row, ROLE_OLD_ID) ? ROLE_OLD_ID : ROLE_ID;
    const Role to = row_has(row, ROLE_NEW_ID) ? ROLE_NEW_ID : ROLE_ID;
    BlockId old;
    BlockId new;
    if (call->kind != OP_REALLOC || !row_has(row, from) || !row_has(row, to) ||
        !row_id(row, from, &old) || !row_id(row, to, &new))
        return false;
    if (is_null(old) && !is_null(new)) {
        named_apply(&rows->blocks, call, new);
    } else if (is_null(new) && call->size > 0) {
        count_line(&rows->failed, call->line);
    } else if (named_rename(&rows->blocks, call, old, new)) {
        /* A trace for 1.1 may go on to free the old name. */
        rows->has_renamed = rows->blocks.allows_stray_frees = true;
    } else {
        return false;
    }
    return true;
}

static bool add_call(Rows *rows, Row *row, Call *call)
{
    Role role = ROLE_ID;
    BlockId id;
    if (!(row->present >> ROLE_OLD_ID) && row->values[ROLE_ID].kind == VALUE_WHOLE)
        return named_apply_number(&rows->blocks, call, row->values[ROLE_ID].number);
    if (row->present >> ROLE_OLD_ID) {
        row_ignore(row, ROLE_START);
        row_ignore(row, ROLE_END);
        if (add_renaming(rows, row, call))
            return !rows->blocks.input->failed;
        role = row_has(row, ROLE_ID)                                  ? ROLE_ID
               : row_has(row, ROLE_OLD_ID) && call->kind != OP_MALLOC ? ROLE_OLD_ID
               : row_has(row, ROLE_NEW_ID)                            ? ROLE_NEW_ID
                                                                      : ROLE_OLD_ID;
        for (Role other = ROLE_OLD_ID; other <= ROLE_NEW_ID; other++) {
            if (other != role)
                row_ignore(row, other);
        }
    }
    if (!read_id(rows, row, role, &id))
        return false;
    if (!is_null(id) || call->kind == OP_FREE)
        return named_apply(&rows->blocks, call, id);
    if (row->values[role].kind == VALUE_NULL && !(row->foreign >> role & 1)) {
        row->present &= ~(1U << role);
        row->keys[role]->last_row = 0;
        return rows_refuse(rows, row);
    }
    if (call->kind != OP_REALLOC && call->size > 0)
        builder_fail(rows->blocks.builder, call, NULL_SLOT);
    count_line(&rows->failed, call->line);
    return true;
}

/* A block may be called "sum" too, so a spreadsheet's total must also add up. */
static bool is_total(Rows *rows, const Row *row)
{
    const Value *id = &row->values[ROLE_ID];
    const uint64_t sum = rows->sum_of_sizes;
    uint64_t size = 0;
    row_number(row, ROLE_SIZE, &size);
    rows->sum_of_sizes += size;
    return size == sum && rows->lifetimes.rows.count > 1 && row_has(row, ROLE_ID) &&
           id->kind == VALUE_CELL && (span_is(id->text, "total") || span_is(id->text, "sum"));
}

static bool add_lifetime(Rows *rows, Row *row)
{
    Input *input = rows->blocks.input;
    if (!row_has(row, ROLE_START) || !row_has(row, ROLE_SIZE))
        return rows_refuse(rows, row);
    if (rows->blocks.builder->trace->op_count > 0)
        return INPUT_FAIL(input, "this row is a lifetime, but those before it are calls");
    if (is_total(rows, row)) {
        rows_skip(rows, row->values[ROLE_ID].text);
        return true;
    }
    if (rows->lifetimes.rows.count >= rows->blocks.builder->op_limit)
        return INPUT_FAIL(input, TOO_MANY_OPS);
    row_ignore(row, ROLE_OP);
    for (Role role = ROLE_MAY_FAIL; role < ROLE_START; role++) {
        if (row_has(row, role))
            row_ignore(row, role);
    }
    row->present &= ~(1U << ROLE_ID); /* Its blocks are numbered, since their names may repeat. */
    return lifetimes_add(&rows->lifetimes, input, &rows->extras.time_marks, row);
}

static inline bool add_row(Rows *rows, Row *row)
{
    static const OpKind kinds[] = {[VERB_ALLOC] = OP_MALLOC,
                                   [VERB_FREE] = OP_FREE,
                                   [VERB_REALLOC] = OP_REALLOC,
                                   [VERB_CALLOC] = OP_CALLOC};
    Input *input = rows->blocks.input;
    const Verb verb = row_verb(row);
    if (row->twice)
        return INPUT_FAIL(input, "\"%s\" is given twice", row->twice);
    if (verb == VERB_NONE)
        return row_is_lifetime(row)    ? add_lifetime(rows, row)
               : row_has(row, ROLE_OP) ? add_unknown(rows, row)
                                       : rows_refuse(rows, row);
    row->verb->is_used = true;
    if (verb == VERB_SKIP)
        return true;
    if (!has_any_id(row) || (verb != VERB_FREE && !row_has(row, ROLE_SIZE)))
        return rows_refuse(rows, row);
    if (rows->lifetimes.rows.count > 0)
        return INPUT_FAIL(input, "this row is a call, but those before it are lifetimes");
    Call call = {.kind = kinds[verb], .line = input->line};
    if (verb != VERB_FREE && !row_request(input, row, &call))
        return false;
    if (row->present >> ROLE_THREAD || rows->extras.time)
        json_extras_of_row(&rows->extras, row, &call);
    return add_call(rows, row, &call);
}

bool rows_add(Rows *rows, Row *row)
{
    const bool added = add_row(rows, row);
    for (unsigned roles = row->foreign & row->present; roles; roles &= roles - 1)
        row->keys[__builtin_ctz(roles)]->is_used = true;
    return added;
}

/* ---- How the file was read ---- */

static void list_used(FILE *out, const Names *names, bool are_verbs, size_t *listed)
{
    for (const Name *name = names->kept; name < names->kept + names->count; name++) {
        if (name->is_used && name->is.rank != RANK_DOCUMENTED && *listed < MOST_LISTED)
            fprintf(out, "%s\"%s\" as %s", (*listed)++ ? ", " : "", name->text,
                    are_verbs ? verb_name(name->is.meaning) : role_name(name->is.meaning));
    }
}

static void list_ignored(FILE *out, const Names *keys, bool follows_text)
{
    size_t listed = 0;
    for (size_t i = 0; i <= keys->count; i++) {
        const Name *key = i < keys->count ? &keys->kept[i] : &keys->surplus;
        if (!key->is_ignored || key->length == 0)
            continue;
        fputs(listed++ ? ", " : follows_text ? "; ignored " : "ignored ", out);
        if (key == &keys->surplus && listed > 1)
            fputs("and more", out);
        else
            fprintf(out, "\"%s\"%s", key->text,
                    key->is_used || key->is.rank == RANK_DOCUMENTED ? " where it does not apply"
                                                                    : "");
    }
}

/* Returns an empty text if the file is spelled as the manual has it. The caller frees it. */
static char *describe_reading(const Rows *rows, bool has_lifetimes)
{
    TextStream text;
    FILE *out = text_open(&text);
    size_t listed = 0;
    list_used(out, &rows->words->keys, false, &listed);
    list_used(out, &rows->words->verbs, true, &listed);
    char *names = text_close(&text);
    out = text_open(&text);
    if (*rows->form)
        fprintf(out, "read as %s%s", rows->form, listed ? ", with " : "");
    fprintf(out, "%s%s", !*rows->form && listed ? "read " : "", names);
    if (has_lifetimes)
        fputs("; each row is a block that is live from its start, up to but not at its end", out);
    list_ignored(out, &rows->words->keys, *rows->form || listed);
    free(names);
    return text_close(&text);
}

bool rows_finish(Rows *rows)
{
    Input *input = rows->blocks.input;
    Builder *builder = rows->blocks.builder;
    Trace *trace = builder->trace;
    const bool has_rows = trace->op_count + rows->lifetimes.rows.count > 0;
    char *reading = describe_reading(rows, rows->lifetimes.rows.count > 0);
    const TimeMarks *marks = &rows->extras.time_marks;
    lifetimes_finish(&rows->lifetimes, input, marks, builder);
    if (marks->line > 0 && (marks->proven == '\0' || times_are_in_doubt(marks)) &&
        trace->columns[COLUMN_TIME])
        trace_warn(trace, marks->line, "the mark in the time '%s' is read as a decimal mark",
                   marks->doubtful);
    if (rows->has_renamed)
        builder_renumber(builder);
    json_extras_finish(&rows->extras);
    if (*reading)
        PUSH(trace->warnings, must_format("%s: %s (--keys changes that)", trace->path, reading));
    /* A wrong guess at a key shows only in a later fault. */
    if (input->failed && has_rows && strncmp(reading, "read", strlen("read")) == 0 &&
        !strstr(input->error->message, "--keys")) {
        const Error cause = *input->error;
        error_set(input->error, "%s. The file was %s (--keys changes that)", cause.message,
                  reading);
    }
    if (rows->skipped.count > 0)
        trace_warn(trace, rows->skipped.first_line, "'%s' is no operation; left out %s such line%s",
                   rows->first_skipped, show_count(rows->skipped.count).text,
                   plural(rows->skipped.count));
    warn_of_lines(trace, rows->failed, "skipped", "call",
                  "with a null pointer for its block, as having failed");
    warn_of_lines(trace, rows->blocks.stray_frees, "left out", "free",
                  "of a block that is not live");
    free(reading);
    free(rows->words);
    named_free(&rows->blocks);
    return !input->failed;
}
