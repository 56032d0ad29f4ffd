/* Only the second half of a trace is judged, since start-up is no leak. It is cut into parts, and a
 * figure must keep rising through them. Live bytes are taken at their lowest in each part, which
 * hides the blocks that come and go. */
#include "sim/blame/trend.h"

enum { TREND_PARTS = 8, FEWEST_OPS = 64, FEWEST_RISES = 3 };

/* A trace's times are whole milliseconds, so a shorter stretch cannot show the program's pace. */
enum { FEWEST_MILLISECONDS = 100 };

/* How far a figure must rise over the parts, as a share of its size. */
static const double least_live_rise = 0.02;
static const double least_site_rise = 0.25;   /* unless it rises in every part */
static const double least_sites_rise = 0.001; /* of all live bytes */
static const double least_pinned_rise = 0.05; /* of the live and pinned bytes together */

/* A straight line must explain this share of a figure's variance. */
static const double least_fit = 0.8;

typedef struct {
    double at[TREND_PARTS];
} Series;

/* The operations that are judged. */
typedef struct {
    size_t start, end;
} Half;

static size_t part_start(Half half, size_t part)
{
    return half.start + (size_t)((uint64_t)(half.end - half.start) * part / TREND_PARTS);
}

static double mean_of(const Series *series)
{
    double sum = 0;
    for (size_t i = 0; i < TREND_PARTS; i++)
        sum += series->at[i];
    return sum / TREND_PARTS;
}

typedef struct {
    double rise; /* over all parts */
    double fit;
} Line;

static Line fit_line(const Series *series)
{
    const double mean = mean_of(series);
    double xx = 0;
    double xy = 0;
    double yy = 0;
    for (size_t i = 0; i < TREND_PARTS; i++) {
        const double x = (double)i - (TREND_PARTS - 1) / 2.0;
        xx += x * x;
        xy += x * (series->at[i] - mean);
        yy += (series->at[i] - mean) * (series->at[i] - mean);
    }
    return (Line){xy / xx * TREND_PARTS, yy > 0 ? xy * xy / (xx * yy) : 0};
}

/* A cache that fills up rises too, but ever more slowly. */
static bool levels_off(const Series *series)
{
    const double early = series->at[TREND_PARTS / 2 - 1] - series->at[0];
    const double late = series->at[TREND_PARTS - 1] - series->at[TREND_PARTS / 2];
    return late <= 0 || late < early / 2;
}

static bool keeps_rising(const Series *series, double least_rise)
{
    const Line line = fit_line(series);
    return line.rise > least_rise && line.fit >= least_fit && !levels_off(series);
}

/* Among thousands of sites some fit a line by chance, so a site must never fall. */
static bool site_grows(const Series *series)
{
    size_t rises = 0;
    for (size_t i = 1; i < TREND_PARTS; i++) {
        if (series->at[i] < series->at[i - 1])
            return false;
        rises += series->at[i] > series->at[i - 1];
    }
    const double least_rise = rises == TREND_PARTS - 1 ? 0 : least_site_rise * series->at[0];
    return rises >= FEWEST_RISES && keeps_rising(series, least_rise);
}

typedef struct {
    Series *sites;
    Series total;
    double late_peak; /* the most that is live in the last two parts */
} Floors;

static Floors find_floors(const SiteMap *map, Half half)
{
    typedef struct {
        uint64_t size;
        uint32_t site;
    } Held;
    const Trace *trace = map->trace;
    const size_t site_count = map->names.count;
    Floors floors = {.sites = must_alloc(site_count + 1, sizeof(Series))};
    Held *slots = must_alloc(trace->slot_count, sizeof *slots);
    double *live = must_alloc(site_count + 1, sizeof *live);
    double total = 0;
    for (size_t i = 0, parts_begun = 0; i < half.end; i++) {
        if (i == part_start(half, parts_begun)) {
            for (size_t site = 0; site < site_count; site++)
                floors.sites[site].at[parts_begun] = live[site];
            floors.total.at[parts_begun++] = total;
        }
        const Op *op = &trace->ops[i];
        const Held old = slots[op->slot];
        const Held new =
            op->kind == OP_FREE ? (Held){0} : (Held){op->size, site_of_request(map, i)};
        slots[op->slot] = new;
        live[old.site] -= (double)old.size;
        live[new.site] += (double)new.size;
        total += (double)new.size - (double)old.size;
        if (parts_begun == 0)
            continue;
        double *site_floor = &floors.sites[old.site].at[parts_begun - 1];
        *site_floor = MIN(*site_floor, live[old.site]);
        floors.total.at[parts_begun - 1] = MIN(floors.total.at[parts_begun - 1], total);
        floors.late_peak = parts_begun >= TREND_PARTS - 1 ? MAX(floors.late_peak, total) : 0;
    }
    free(slots);
    free(live);
    return floors;
}

static int compare_rates(const void *a, const void *b)
{
    const GrowingSite *first = a;
    const GrowingSite *second = b;
    return first->rate != second->rate ? (first->rate < second->rate ? 1 : -1)
                                       : strcmp(first->site, second->site);
}

/* Lists the sites that grow, and returns the rise of the live bytes, or 0 if they do not keep
 * rising. A slow leak may be lost in the total, and still show in its site. */
static double judge_live(const SiteMap *map, const Floors *floors, double ops, Trend *trend)
{
    const double mean = mean_of(&floors->total);
    const bool total_rises = keeps_rising(&floors->total, least_live_rise * mean);
    const double total_rise = fit_line(&floors->total).rise;
    double grown = 0;
    double shrunk = 0;
    for (size_t site = 0; site < map->names.count; site++) {
        const Series *series = &floors->sites[site];
        const Line line = fit_line(series);
        if (site_grows(series) || (total_rises && line.rise > total_rise / 20)) {
            PUSH(trend->growing, (GrowingSite){map->names.items[site], line.rise / ops});
            grown += line.rise;
        } else if (line.rise < 0 && (line.fit >= least_fit || series->at[TREND_PARTS - 1] == 0)) {
            shrunk -= line.rise;
        }
    }
    if (trend->growing.count > 0)
        qsort(trend->growing.items, trend->growing.count, sizeof(GrowingSite), compare_rates);
    /* Where one site grows as another shrinks, the bytes only change hands. */
    const bool sites_rise = grown > 2 * shrunk && grown > least_sites_rise * mean;
    return total_rises ? total_rise : sites_rise ? grown - shrunk : 0;
}

/* The means of the looks in each part. */
typedef struct {
    Series pinned, free, heap;
    Series waste; /* all of the heap that is not live */
    Series taken; /* all of the heap but its open free bytes */
    CensusTotals last;
} Means;

static void add_look(Means *means, size_t part, const CensusTotals *look, double count)
{
    Series *const series[] = {&means->pinned, &means->free, &means->heap, &means->waste,
                              &means->taken};
    const uint64_t values[] = {look->pinned, look->free, look->heap,
                               look->heap - MIN(look->live, look->heap),
                               look->heap - look->free + look->pinned};
    for (size_t i = 0; i < COUNT_OF(series); i++)
        series[i]->at[part] += ((double)values[i] - series[i]->at[part]) / count;
}

static Means find_means(const Looks *looks, Half half)
{
    Means means = {0};
    const CensusTotals *look = looks->items;
    for (size_t part = 0; part < TREND_PARTS; part++) {
        double count = 0;
        for (; look != END_OF(*looks) && look->op <= part_start(half, part + 1); look++) {
            means.last = *look;
            if (look->op > half.start)
                add_look(&means, part, look, ++count);
        }
        if (count == 0) /* The last look stands in for a part without any. */
            add_look(&means, part, &means.last, 1);
    }
    return means;
}

/* Returns the rise of the waste if the heap keeps growing for it. Blocks that leak bring their
 * headers along, so beside a leak only free bytes count. */
static double judge_waste(const Means *means, bool leaks)
{
    const Series *waste = leaks ? &means->free : &means->waste;
    const double least_rise = least_pinned_rise * mean_of(&means->heap);
    return keeps_rising(&means->heap, least_rise) && keeps_rising(waste, least_rise)
               ? fit_line(waste).rise
               : 0;
}

/* The arena is full when its open free bytes no longer take the blocks that come and go. */
static double estimate_ops_left(const Means *means, const Floors *floors, double ops, double rate)
{
    const CensusTotals *last = &means->last;
    const double open = (double)(last->free - last->pinned);
    const double to_come = fmax(floors->late_peak - (double)last->live - (double)last->pinned, 0);
    const Line taken = fit_line(&means->taken);
    return floor(fmax(open - to_come, 0) /
                 (taken.fit >= least_fit ? fmax(taken.rise / ops, rate) : rate));
}

Trend find_trend(const SiteMap *map, const Looks *looks, size_t op_count, bool in_arena,
                 bool has_failed)
{
    Trend trend = {.too_short = op_count < FEWEST_OPS, .ops_per_second = NAN, .ops_left = NAN};
    /* A program that builds one thing and tears it down is all start-up. Its frees at the end are
     * then about half of its operations. */
    const size_t torn_down = has_failed ? 0 : map->trace->op_count - op_count;
    if (trend.too_short || torn_down > map->trace->op_count / 5 * 2)
        return trend;
    const Half half = {op_count / 2, op_count};
    const double ops = (double)(half.end - half.start);
    const uint32_t from = trace_column(map->trace, COLUMN_TIME, half.start);
    const uint32_t to = trace_column(map->trace, COLUMN_TIME, half.end - 1);
    if (from && to > from && to - from >= FEWEST_MILLISECONDS)
        trend.ops_per_second = ops * 1000 / (to - from);
    const Floors floors = find_floors(map, half);
    const Means means = find_means(looks, half);
    const double held = mean_of(&floors.total) + mean_of(&means.pinned);
    trend.live_rate = judge_live(map, &floors, ops, &trend) / ops;
    if (keeps_rising(&means.pinned, least_pinned_rise * held))
        trend.pinned_rate = fit_line(&means.pinned).rise / ops;
    trend.waste_rate = judge_waste(&means, trend.live_rate > 0) / ops;
    trend.kind = fmax(trend.pinned_rate, trend.waste_rate) > 2 * trend.live_rate
                     ? TREND_FRAGMENTATION
                 : trend.live_rate > 0 ? TREND_LEAK
                                       : TREND_STEADY;
    if (trend.kind == TREND_STEADY)
        trend.growing.count = 0;
    else if (in_arena && !has_failed)
        trend.ops_left =
            estimate_ops_left(&means, &floors, ops, trend.live_rate + trend.pinned_rate);
    free(floors.sites);
    return trend;
}
