/* An explanation for a terminal: 24 lines of 80 columns at most. */
#include "sim/report/explanation.h"

#include "sim/base/text.h"
#include "sim/io/output.h"
#include "sim/report/report.h"
#include "sim/report/screen.h"
#include "sim/report/table.h"
#include "sim/result/names.h"
#include "sim/result/shares.h"

#include <inttypes.h>
#include <stdarg.h>

enum { MOST_CAUSES = 5, MOST_GROWTHS = 2, NAME_WIDTH = 24, MOST_LISTED = 8 };

/* These are shares of the heap. */
static const double least_shown = 0.0005;
static const double least_advised = 0.005;

typedef struct {
    FILE *out;
    const Explanations *all;
    size_t index;
    const Explanation *own;
    ShortNames names;
    Shares shares;
} Screen;

static Label show_points(double share)
{
    return show_fixed(100 * share, 1, "");
}

static Label show_name(const char *name)
{
    Label label;
    char *text = shortened(name, NAME_WIDTH);
    snprintf(label.text, sizeof label.text, "%.*s", (int)sizeof label.text - 1,
             strlen(text) < sizeof label.text ? text : "...");
    free(text);
    return label;
}

static Label show_trace(const Screen *screen, const Result *result)
{
    return show_name(short_trace(&screen->names, result_key(result)));
}

static Label show_allocator(const Screen *screen, size_t index)
{
    return show_name(short_allocator(&screen->names, screen->all->items[index].subject->name));
}

PRINTF_LIKE(2) static void say_wrapped(const Screen *screen, const char *format, ...)
{
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    write_wrapped(screen->out, text);
}

/* Writes as many of the items as fit on the line, and frees them. */
static void write_list(const Screen *screen, const char *title, Strings *items)
{
    size_t width = strlen(title);
    for (size_t i = 0; i < items->count; i++) {
        char *item = shortened_name(items->items[i], SCREEN_WIDTH - strlen(title));
        width += display_width(item) + (i ? strlen("; ") : 0);
        if (width <= SCREEN_WIDTH)
            fprintf(screen->out, "%s%s", i ? "; " : title, item);
        free(item);
    }
    fputs(items->count > 0 ? "\n" : "", screen->out);
    strings_free(items);
}

static size_t studies_made(const Screen *screen)
{
    size_t made = 0;
    for (size_t i = 0; i < screen->own->studies.count; i++)
        made += screen->own->studies.items[i].is_made;
    return made;
}

/* Returns what one byte of a trace's heap adds to the mean share, or 0 if it is not in the mean. */
static double weight_of(const Screen *screen, size_t trace)
{
    const Result *result = explained_result(screen->all, screen->index, trace);
    if (owns_memory(result))
        return screen->own->studies.items[trace].is_made
                   ? 1 / (double)result->peak_live / (double)studies_made(screen)
                   : 0;
    return counts_in_shares(screen->all->results, result)
               ? 1 / result->figures.peak_heap / (double)screen->shares.traces
               : 0;
}

/* Returns the place of the largest, and takes it out of the running. */
static size_t take_largest(double *values, size_t count, double *largest)
{
    size_t best = 0;
    for (size_t i = 1; i < count; i++)
        best = values[i] > values[best] ? i : best;
    *largest = values[best];
    values[best] = -1;
    return best;
}

static Label show_traces(const Screen *screen)
{
    const size_t given = screen->own->studies.count;
    const size_t counted = screen->shares.traces ? screen->shares.traces : studies_made(screen);
    Label label;
    if (given == 1)
        return show_trace(screen, screen->all->results->items);
    snprintf(label.text, sizeof label.text, counted < given ? "%zu of %zu traces" : "%zu traces",
             counted, given);
    return label;
}

static void write_causes(const Screen *screen)
{
    Shares shares = screen->shares;
    const bool several = shares.traces > 1;
    say_wrapped(screen, "%s on %s: %s utilization", show_allocator(screen, screen->index).text,
                show_traces(screen).text, show_percent(shares.live).text);
    putc('\n', screen->out);
    Table table = {0};
    table_row(&table, ">Points lost", "Cause", several ? "Most on" : ">Bytes", NULL);
    double rest = 1 - shares.live;
    for (size_t row = 0; rest >= least_shown && row < MOST_CAUSES; row++) {
        double share;
        const Cause cause = (Cause)take_largest(shares.causes, CAUSES, &share);
        if (share < least_shown)
            break;
        const Result *worst = shares.worst[cause];
        table_row(&table, show_points(share).text, cause_words(cause),
                  (several ? show_trace(screen, worst)
                           : show_measured_bytes(worst->figures.causes[cause]))
                      .text,
                  NULL);
        rest -= share;
    }
    if (rest >= least_shown)
        table_row(&table, show_points(rest).text, "all other causes", NULL);
    table_print(&table, screen->out);
}

static void write_comparison_of_causes(const Screen *screen)
{
    const Shares before = shares_of(screen->all->results, screen->all->items->subject->name);
    const Shares *after = &screen->shares;
    double sizes[CAUSES];
    for (Cause cause = 0; cause < CAUSES; cause++)
        sizes[cause] = fabs(before.causes[cause] - after->causes[cause]) +
                       fmax(before.causes[cause], after->causes[cause]) / 100;
    say_wrapped(screen, "Points lost on %s, by 1: %s", show_traces(screen).text,
                show_allocator(screen, 0).text);
    say_wrapped(screen, "and by 2: %s, which the rest is about", show_allocator(screen, 1).text);
    Table table = {0};
    table_row(&table, ">1", ">2", ">Gain", "Cause", NULL);
    for (size_t row = 0; row <= MOST_CAUSES; row++) {
        double size;
        const Cause cause = (Cause)take_largest(sizes, CAUSES, &size);
        const bool is_total = row == MOST_CAUSES;
        const double first = is_total ? 1 - before.live : before.causes[cause];
        const double second = is_total ? 1 - after->live : after->causes[cause];
        char gain[16];
        snprintf(gain, sizeof gain, "%+.1f", round(1000 * (first - second)) / 10 + 0.0);
        if (is_total || fmax(first, second) >= least_shown)
            table_row(&table, show_points(first).text, show_points(second).text, gain,
                      is_total ? "all causes" : cause_words(cause), NULL);
    }
    table_print(&table, screen->out);
}

/* Only each trace's worst sizes can be among the worst of all. */
static void write_sizes(const Screen *screen, bool of_system)
{
    enum { WORST_OF_A_TRACE = 64 };
    VECTOR(SizeCost) sizes = {0};
    VECTOR(double) shares = {0};
    for (size_t trace = 0; trace < screen->own->studies.count; trace++) {
        const Study *study = &screen->own->studies.items[trace];
        const double weight = weight_of(screen, trace);
        for (size_t i = 0; i < MIN(study->sizes.count, WORST_OF_A_TRACE); i++) {
            size_t place = 0;
            while (place < sizes.count && sizes.items[place].size != study->sizes.items[i].size)
                place++;
            if (place == sizes.count) {
                PUSH(sizes, study->sizes.items[i]);
                PUSH(shares, 0);
            }
            shares.items[place] += weight * (double)study->sizes.items[i].overhead;
        }
    }
    Strings items = {0};
    Table table = {0};
    for (size_t row = 0; row < MIN(sizes.count, MOST_LISTED); row++) {
        double share;
        const SizeCost *cost = &sizes.items[take_largest(shares.items, shares.count, &share)];
        if (of_system && row == 0)
            table_row(&table, ">Request", ">Usable", ">Padding, of all live bytes", NULL);
        if (of_system)
            table_row(&table, show_count(cost->size).text, show_count(cost->takes).text,
                      show_percent(share).text, NULL);
        else if (share >= least_shown)
            PUSH(items, must_format("%s B takes %s (%s%s)", show_count(cost->size).text,
                                    show_count(cost->takes).text, show_points(share).text,
                                    row ? "" : " points"));
    }
    table_print(&table, screen->out);
    write_list(screen, "Overhead: ", &items);
    free(sizes.items);
    free(shares.items);
}

/* Shows the worst requests of the worst causes. */
static void write_growths(const Screen *screen)
{
    Shares shares = screen->shares;
    for (size_t row = 0; row < MOST_GROWTHS; row++) {
        double share;
        const Cause cause =
            (Cause)(CAUSE_NOT_REUSED + take_largest(shares.causes + CAUSE_NOT_REUSED,
                                                    CAUSE_OTHER - CAUSE_NOT_REUSED, &share));
        if (share < least_shown)
            break;
        const Result *worst = shares.worst[cause];
        const Study *study =
            &screen->own->studies
                 .items[(size_t)(worst - screen->all->results->items) / screen->all->count];
        const GrowingRequests *group = study->growths.items;
        while (group->sum.cause != cause)
            group++;
        char *sizes = group->smallest == group->largest
                          ? must_copy("")
                          : must_format("%s to ", show_count(group->smallest).text);
        char *line = must_format(
            "  %s%s of %s%s B: %s (%s:%" PRIu64 ")", group->is_sampled ? "about " : "",
            show_count(group->sum.requests).text, sizes, show_count(group->largest).text,
            cause_words(cause), show_trace(screen, worst).text, group->line);
        char *fitted = shortened(line, SCREEN_WIDTH);
        fprintf(screen->out, "%s%s\n",
                row ? ""
                    : "Requests that grew the heap although there was room, with an example:\n",
                fitted);
        free(fitted);
        free(line);
        free(sizes);
    }
}

static void write_spots(const Screen *screen, const char *title, const HotSpots *spots)
{
    Strings items = {0};
    for (size_t i = 0; i < MIN(spots->count, MOST_LISTED); i++) {
        const double percent =
            100 * spots->items[i].instructions / screen->own->profile.instructions;
        if (percent >= 0.5 && screen->own->profile.instructions > 0)
            PUSH(items, must_format("%s %.0f%%", spots->items[i].name, percent));
    }
    write_list(screen, title, &items);
}

static Label per_call(uint64_t sum, const CallCosts *costs)
{
    return show_count(sum / costs->calls);
}

/* Returns whether the cost of a call grows on the slowest trace. */
static bool write_time(const Screen *screen)
{
    const Explanation *own = screen->own;
    const Costs *costs = &own->studies.items[own->slowest].costs;
    const size_t profiled = own->profiled.op_count;
    uint64_t copied = 0;
    uint64_t moves = 0;
    for (const Study *study = own->studies.items; study != END_OF(own->studies); study++) {
        copied += study->costs.copied;
        moves += study->costs.moves;
    }
    fprintf(screen->out, "\nTime on %s",
            show_trace(screen, explained_result(screen->all, screen->index, own->slowest)).text);
    if (own->profile.instructions > 0 && profiled < costs->all.calls)
        fprintf(screen->out, ", first %s calls", show_count(profiled).text);
    if (own->profile.instructions > 0)
        fprintf(screen->out, ": %s instructions each\n",
                show_measured_count(round(own->profile.instructions / (double)profiled)).text);
    else
        fprintf(screen->out, ": %s ns a call, with the clock\n",
                per_call(costs->all.ns, &costs->all).text);
    write_spots(screen, "  Functions: ", &own->profile.functions);
    write_spots(screen, "  Lines: ", &own->profile.lines);
    const bool of_free = !cost_grows(costs, false);
    const CallCosts *few = &costs->few[of_free];
    const CallCosts *many = &costs->many[of_free];
    if (cost_grows(costs, of_free))
        say_wrapped(screen, "  A %s slows from %s ns among %s blocks to %s ns among %s.",
                    of_free ? "free" : "malloc", per_call(few->ns, few).text,
                    per_call(few->blocks, few).text, per_call(many->ns, many).text,
                    per_call(many->blocks, many).text);
    if (moves > 0)
        say_wrapped(screen, "  Realloc copied %s in %s move%s%s.", show_bytes(copied).text,
                    show_count(moves).text, plural(moves),
                    own->studies.count > 1 ? ", over all traces" : "");
    return cost_grows(costs, of_free);
}

static void write_advice(const Screen *screen, bool is_slowing)
{
    const Explanation *own = screen->own;
    const double factor = own->profile.instructions / own->model_instructions;
    double gains[CHANGES] = {0};
    const Habits *habits = NULL;
    for (size_t trace = 0; trace < own->studies.count; trace++) {
        const Study *study = &own->studies.items[trace];
        if (!study->knows_habits ||
            !counts_in_shares(screen->all->results,
                              explained_result(screen->all, screen->index, trace)))
            continue;
        habits = &study->habits;
        for (DesignChange change = 0; change < CHANGES; change++)
            gains[change] += study->gains[change] / (double)screen->shares.traces;
    }
    fputs(is_slowing || habits ? "\n" : "", screen->out);
    if (is_slowing && isfinite(factor) && factor >= 2)
        say_wrapped(
            screen,
            "For speed: keep a free list for each size class: about %.0fx fewer instructions.",
            factor);
    else if (is_slowing)
        say_wrapped(screen,
                    "For speed: search fewer blocks, as with a free list for each size class.");
    double gain;
    const DesignChange best = (DesignChange)take_largest(gains, CHANGES, &gain);
    char *words = habits ? change_words(best, habits) : NULL;
    if (words && gain >= least_advised)
        say_wrapped(screen, "For space: %s. That gains about %.0f point%s, to %.0f%%.", words,
                    100 * gain, gain < 0.015 ? "" : "s", 100 * (screen->shares.live + gain));
    else if (words)
        say_wrapped(screen,
                    "For space: none of the changes that mmsim weighs would gain half a point.");
    free(words);
}

static void write_screen(Screen *screen, bool compares)
{
    const bool of_system = subject_owns_memory(screen->own->subject);
    if (of_system)
        say_wrapped(screen,
                    "%s on %s: its heap is not seen, but malloc_usable_size gives the padding of "
                    "the blocks that are live at the peak.",
                    show_allocator(screen, screen->index).text, show_traces(screen).text);
    else if (screen->shares.traces > 0)
        (compares ? write_comparison_of_causes : write_causes)(screen);
    TextStream text;
    Screen details = *screen;
    details.out = text_open(&text);
    write_sizes(&details, of_system);
    write_growths(&details);
    char *lines = text_close(&text);
    fprintf(screen->out, "%s%s", *lines ? "\n" : "", lines);
    free(lines);
    write_advice(screen, screen->all->with_time && write_time(screen));
}

void write_explanations(FILE *out, const Explanations *all)
{
    Screen screen = {out, all, .names = short_names_for(all->results)};
    const bool compares = all->count == 2 &&
                          shares_of(all->results, all->items[0].subject->name).traces > 0 &&
                          shares_of(all->results, all->items[1].subject->name).traces > 0;
    for (size_t written = 0, i = compares; i < all->count; i++) {
        screen.index = i;
        screen.own = &all->items[i];
        screen.shares = shares_of(all->results, screen.own->subject->name);
        if (!screen.own->profiled.path)
            continue;
        fputs(written++ ? "\n" : "", out);
        write_screen(&screen, compares);
    }
    short_names_free(&screen.names);
}
