/* The sentences that go with a ranking, in the terminal and on the page. */
#include "sim/io/output.h"
#include "sim/report/blame.h"
#include "sim/report/report.h"
#include "sim/report/screen.h"

enum { MOST_GROWING_NAMED = 3, LONGEST_NAME = 150, FEW_BLOCKS = 8 };

char *blame_words(BlameWords *put, const Findings *findings)
{
    TextStream text;
    put(text_open(&text), findings);
    return text_close(&text);
}

SavingLabel show_saving(Saving saving)
{
    SavingLabel label;
    snprintf(label.text, sizeof label.text, "%s%s", saving.bytes < 0 ? "-" : "",
             show_measured_bytes(fabs(saving.bytes)).text);
    return label;
}

void put_blame_moment(FILE *out, const Findings *findings)
{
    static const char *const reasons[] = {[MOMENT_MOST_PINNED] = ", where most is pinned",
                                          [MOMENT_FAILURE] = ", which fails",
                                          [MOMENT_PEAK] = ", where most is live",
                                          [MOMENT_END] = ", the end",
                                          [MOMENT_GIVEN] = ""};
    const CensusTotals *moment = &findings->moment;
    fprintf(out,
            "At operation %s of %s%s: %s is live in %s %s, and %s is pinned. Pinned bytes are "
            "free, but live blocks %s.",
            show_count(moment->op + (findings->moment_kind == MOMENT_FAILURE)).text,
            show_count(findings->ops).text, reasons[findings->moment_kind],
            show_bytes(moment->live).text,
            findings->memory == MEMORY_ARENA    ? "an arena of"
            : findings->memory == MEMORY_SYSTEM ? "a resident heap of"
                                                : "a heap of",
            show_bytes(moment->heap).text, show_bytes(moment->pinned).text,
            findings->memory == MEMORY_ARENA ? "cut them off from the largest free stretch"
                                             : "keep them from being given back");
    const uint64_t open = moment->free - moment->pinned;
    if (findings->memory != MEMORY_ARENA && open > moment->heap / 20)
        fprintf(out, " The allocator keeps another %s that no block pins.", show_bytes(open).text);
    if (findings->passed_over.op)
        fprintf(out, " In the final teardown up to %s is pinned; --at %.0f shows that.",
                show_bytes(findings->passed_over.pinned).text, (double)findings->passed_over.op);
}

void put_blame_caveats(FILE *out, const Findings *findings)
{
    const char *const notes[] = {
        findings->memory == MEMORY_SYSTEM
            ? "Free bytes are estimated from the resident pages that have held blocks."
        : findings->estimated ? "Free bytes are estimated from the gaps between payloads."
                              : NULL,
        findings->has_threads ? "The calls of all threads were replayed on one." : NULL,
        findings->has_sites ? NULL
                            : "The trace has no call sites, so blocks are grouped by size; "
                              "'mmsim record --stacks' records sites."};
    for (size_t i = 0, written = 0; i < COUNT_OF(notes); i++) {
        if (notes[i])
            fprintf(out, "%s%s", written++ ? " " : "", notes[i]);
    }
}

static void put_site(FILE *out, const char *before, const char *site)
{
    char *name = shortened_name(site, LONGEST_NAME);
    fprintf(out, "%s%s", before, name);
    free(name);
}

static void put_rate(FILE *out, const char *what, double rate, const Trend *trend)
{
    fprintf(out, " %s bytes rise by %s per 1,000 operations.", what,
            show_measured_bytes(ceil(rate * 1000)).text);
    if (!isnan(trend->ops_per_second))
        fprintf(out, " That is %s a second.",
                show_measured_bytes(rate * trend->ops_per_second).text);
}

void put_blame_trend(FILE *out, const Findings *findings)
{
    const Trend *trend = &findings->trend;
    if (trend->too_short) {
        fputs("Trend: the trace is too short to show one.", out);
        return;
    }
    fprintf(out, "Trend: %s.", trend_name(trend->kind));
    if (trend->kind == TREND_STEADY)
        fputs(" Neither live nor wasted bytes keep rising after start-up.", out);
    if (trend->pinned_rate > 0)
        put_rate(out, "Pinned", trend->pinned_rate, trend);
    else if (trend->waste_rate > 0)
        put_rate(out, "Wasted", trend->waste_rate, trend);
    if (trend->live_rate > 0)
        put_rate(out, "Live", trend->live_rate, trend);
    const size_t named = MIN(trend->growing.count, MOST_GROWING_NAMED);
    for (size_t i = 0; i < named; i++) {
        put_site(out, i ? "; " : " Growing, per 1,000 operations: ", trend->growing.items[i].site);
        fprintf(out, " by %s", show_measured_bytes(ceil(trend->growing.items[i].rate * 1000)).text);
    }
    if (trend->growing.count > named)
        fprintf(out, "; and %s more", show_count(trend->growing.count - named).text);
    fputs(named ? "." : "", out);
    if (isnan(trend->ops_left))
        return;
    fprintf(out, " As an estimate, the arena runs out after %s more operations",
            show_measured_count(trend->ops_left).text);
    if (!isnan(trend->ops_per_second))
        fprintf(out, " (%.1f seconds)", trend->ops_left / trend->ops_per_second);
    putc('.', out);
}

static const BlamedSite *most_live(const Findings *findings)
{
    const BlamedSite *most = findings->sites.items;
    for (const BlamedSite *site = most; site != END_OF(findings->sites); site++)
        most = site->live > most->live ? site : most;
    return most;
}

/* The site to move is the one whose absence was measured to help most. */
static const BlamedSite *most_helpful(const Findings *findings)
{
    const BlamedSite *best = findings->sites.items;
    for (const BlamedSite *site = best; site != END_OF(findings->sites); site++) {
        if (site->saving.serves > best->saving.serves ||
            (site->saving.serves == best->saving.serves && site->saving.bytes > best->saving.bytes))
            best = site;
    }
    return best;
}

static void put_blocks(FILE *out, const char *before, const char *site, const Findings *findings)
{
    fputs(before, out);
    put_site(out, findings->has_sites ? " the blocks from " : " the ", site);
}

static void put_remedy(FILE *out, const Findings *findings)
{
    const BlamedSite *best = most_helpful(findings);
    const Saving joint = findings->joint;
    const bool together =
        !best->saving.serves && (joint.serves || joint.bytes > 2 * best->saving.bytes);
    const Saving saving = together ? joint : best->saving;
    if (!saving.serves && !(saving.bytes > (double)findings->moment.pinned / 10)) {
        put_blocks(out, "Without", findings->sites.items->name, findings);
        fputs(", other blocks pin nearly as much. Keep all long-lived blocks apart from "
              "short-lived ones, or try another allocator.",
              out);
        return;
    }
    if (together)
        fprintf(out, "Give the blocks of the first %zu rows", findings->joint_count);
    else
        put_blocks(out, "Give", best->name, findings);
    fputs(" a pool of their own, or free them sooner. Without them, ", out);
    if (saving.serves)
        fputs("the request is served.", out);
    else
        fprintf(out, "%s less is pinned.", show_saving(saving).text);
}

void put_blame_advice(FILE *out, const Findings *findings)
{
    const Trend *trend = &findings->trend;
    const bool failed = findings->moment_kind == MOMENT_FAILURE;
    const bool is_pinned = failed ? !findings->is_exhausted : pins_much(&findings->moment);
    const bool pins_more =
        (double)findings->moment.pinned > trend->live_rate * (double)findings->ops;
    /* Holes that pile up behind a few blocks are not the doing of those. */
    const bool blocks_pile_up = trend->pinned_rate > trend->waste_rate / 2 &&
                                findings->sites.count > 0 &&
                                findings->sites.items->blocks > FEW_BLOCKS;
    if (trend->kind == TREND_FRAGMENTATION && trend->waste_rate > 0 && !blocks_pile_up) {
        fputs("The allocator keeps taking new memory in place of what was freed. Try another "
              "allocator with -a; 'mmsim explain' says why this one does so.",
              out);
    } else if (findings->sites.count == 0) {
        fputs(failed ? "No block is live, so give it a larger heap or ask for less."
                     : "No block is live at this moment, so choose another with --at.",
              out);
    } else if (trend->kind == TREND_LEAK && trend->growing.count > 0 && !(is_pinned && pins_more)) {
        put_blocks(out, "Free", trend->growing.items[0].site, findings);
        fputs(", or limit their number: they keep piling up.", out);
    } else if (is_pinned) {
        put_remedy(out, findings);
        if (trend->kind == TREND_FRAGMENTATION)
            fputs(" Another allocator may also keep them apart; try -a all.", out);
    } else {
        put_blocks(out,
                   failed ? "Too much is live, so enlarge the heap or cut down"
                          : "Little is pinned, so to save memory cut down",
                   most_live(findings)->name, findings);
        fprintf(out, ", which hold %s.", show_bytes(most_live(findings)->live).text);
    }
    if (findings->trim_saving > (double)findings->moment.heap / 20)
        fprintf(out, " A call of malloc_trim(0) at this moment gives back %s.",
                show_measured_bytes(findings->trim_saving).text);
    else if (is_pinned && !isnan(findings->trim_saving))
        fprintf(out, " A call of malloc_trim(0) would give back only %s.",
                show_measured_bytes(fmax(findings->trim_saving, 0)).text);
}
