/* A block is live from its start, up to but not at its end. So at each time the frees come first.
 */
#include "sim/trace/rows/lifetimes.h"

#include "sim/base/bulk.h"
#include "sim/trace/log_text.h"

#include <math.h>

static bool refuse_marks(Input *input, const TimeMarks *marks)
{
    input->line = marks->line;
    return INPUT_FAIL(input,
                      "the time '%s' may have a decimal mark or a thousands mark; save the times "
                      "without thousands marks, or with other than three decimals",
                      marks->doubtful);
}

bool lifetimes_add(Lifetimes *lifetimes, Input *input, TimeMarks *marks, Row *row)
{
    Call call = {.kind = OP_MALLOC};
    long double start = 0;
    long double end = INFINITY;
    if (!row_request(input, row, &call))
        return false;
    if (!row_time(row, ROLE_START, input->line, marks, &start))
        return INPUT_FAIL(input, "\"%s\" is not a number", row->keys[ROLE_START]->text);
    if (row_has(row, ROLE_END) && !row_time(row, ROLE_END, input->line, marks, &end))
        return INPUT_FAIL(input, "\"%s\" is not a number", row->keys[ROLE_END]->text);
    if (end == -1 && start >= 0) /* That is a common way to say "never". */
        end = INFINITY;
    if (end < start && times_are_in_doubt(marks))
        return refuse_marks(input, marks);
    if (end < start)
        return INPUT_FAIL(input, "the block ends at %Lg, before its start at %Lg", end, start);
    input->idle_bytes = 0;
    if (lifetimes->rows.count == 0)
        lifetimes->origin = start;
    const Lifetime lifetime = {
        (double)(start - lifetimes->origin), (double)(end - lifetimes->origin), call.size,
        (uint32_t)MIN(input->line, UINT32_MAX),
        call.kind == OP_ALIGNED ? (uint32_t)__builtin_ctzll(call.align) + 1 : 0};
    if (!(lifetime.start < lifetime.end)) {
        count_line(&lifetimes->empty, input->line);
        return true;
    }
    lifetimes->ending += isfinite(end) != 0;
    lifetimes->like_ranges += end - start == call.size || end - start + 1 == call.size;
    BULK_RESERVE(lifetimes->rows, lifetimes->rows.count + 1);
    lifetimes->rows.items[lifetimes->rows.count++] = lifetime;
    return true;
}

static int compare_starts(const void *a, const void *b)
{
    const Lifetime *first = a;
    const Lifetime *second = b;
    return first->start != second->start
               ? (first->start > second->start) - (first->start < second->start)
               : (first->line > second->line) - (first->line < second->line);
}

typedef struct {
    double end;
    uint32_t row, slot, line;
} LiveRow;

/* A binary heap, in which no row ends before its parent. */
typedef VECTOR(LiveRow) LiveRows;

static bool ends_sooner(LiveRow a, LiveRow b)
{
    return a.end < b.end || (a.end == b.end && a.row < b.row);
}

static void add_live(LiveRows *live, LiveRow added)
{
    PUSH(*live, added);
    size_t place = live->count - 1;
    for (; place > 0 && ends_sooner(added, live->items[(place - 1) / 2]); place = (place - 1) / 2)
        live->items[place] = live->items[(place - 1) / 2];
    live->items[place] = added;
}

static LiveRow take_soonest(LiveRows *live)
{
    const LiveRow soonest = live->items[0];
    const LiveRow last = live->items[--live->count];
    size_t place = 0;
    for (size_t child; (child = 2 * place + 1) < live->count; place = child) {
        child += child + 1 < live->count && ends_sooner(live->items[child + 1], live->items[child]);
        if (!ends_sooner(live->items[child], last))
            break;
        live->items[place] = live->items[child];
    }
    live->items[place] = last;
    return soonest;
}

static void add_calls(const Lifetimes *lifetimes, Builder *builder)
{
    enum { ROWS_TO_FORGET = 1 << 16 };
    const Lifetime *rows = lifetimes->rows.items;
    const size_t count = lifetimes->rows.count;
    LiveRows live = {0};
    for (size_t next = 0; !builder->refusal && (next < count || live.count > 0);) {
        if (live.count > 0 && (next == count || live.items[0].end <= rows[next].start)) {
            const LiveRow ended = take_soonest(&live);
            builder_change(builder, &(Call){.kind = OP_FREE, .line = ended.line}, ended.slot);
            continue;
        }
        const Lifetime *row = &rows[next];
        const Call call = {.kind = row->align_log ? OP_ALIGNED : OP_MALLOC,
                           .size = row->size,
                           .align = row->align_log ? UINT64_C(1) << (row->align_log - 1) : 0,
                           .line = row->line};
        const uint32_t slot = builder_create_next(builder, &call);
        if (isfinite(row->end))
            add_live(&live, (LiveRow){row->end, (uint32_t)next, slot, row->line});
        if (++next % ROWS_TO_FORGET == 0) /* The calls then take the place of the rows. */
            bulk_forget(lifetimes->rows.items, next * sizeof *rows);
    }
    free(live.items);
}

void lifetimes_finish(Lifetimes *lifetimes, Input *input, const TimeMarks *marks, Builder *builder)
{
    const size_t count = lifetimes->rows.count;
    Lifetime *rows = lifetimes->rows.items;
    if (count > 0 && !input->failed) {
        input->line = rows->line;
        if (times_are_in_doubt(marks))
            refuse_marks(input, marks);
        else if (lifetimes->ending == 0)
            input_set_error(input, "no row has an end; name its key as in --keys end=KEY");
        else if (count > 1 && lifetimes->like_ranges == count)
            input_set_error(input, "in every row the end less the start is the size, so they are "
                                   "addresses; a lifetime needs times");
    }
    bool is_sorted = true;
    for (size_t i = 1; i < count; i++)
        is_sorted &= rows[i - 1].start <= rows[i].start;
    if (!input->failed && !is_sorted)
        qsort(rows, count, sizeof *rows, compare_starts);
    if (!input->failed)
        add_calls(lifetimes, builder);
    if (builder->refusal)
        input_set_error(input, "%s", builder->refusal);
    warn_of_lines(builder->trace, lifetimes->empty, "left out", "row",
                  "with the same start and end, as such a block is never live");
    bulk_free(rows);
}
