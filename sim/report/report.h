/* Writes results as tables for people, and as JSON, CSV and JUnit XML. */
#ifndef SIM_REPORT_REPORT_H
#define SIM_REPORT_REPORT_H

#include "sim/base/units.h"
#include "sim/io/json_writer.h"
#include "sim/io/output.h"
#include "sim/result/compare.h"
#include "sim/result/runs.h"

#include <stdio.h>

/* For people. */
void write_results_table(FILE *out, const Results *results, bool with_counters);
void write_recorded_resident(FILE *out, const Results *results);
void write_summary_table(FILE *out, const Results *results);
void write_latency_table(FILE *out, const Results *results);
void write_fit_table(FILE *out, const Results *results);
void write_runs_table(FILE *out, const Results *results, const Runs *runs, size_t rounds);
void write_comparison(FILE *out, const Comparison *comparison);
void write_failure(FILE *out, const Result *result);
void write_failure_cause(FILE *out, const Failure *failure, bool with_picture);
void write_failures(FILE *out, const Results *results);
void write_steps(FILE *out, const Result *result);

/* For programs. The comparison may be NULL. */
void write_json(FILE *out, const Results *results, const Comparison *comparison);
void write_runs_json(FILE *out, const Results *results, const Runs *runs);
void write_csv(FILE *out, const Results *results);

/* A command adds members of its own to the object of the result with this index. */
typedef void MoreMembers(JsonWriter *json, const void *context, size_t index);
void write_extended_json(FILE *out, const Results *results, MoreMembers *more, const void *context);

/* The test cases of a JUnit file. It must stay in one place until it is closed. */
typedef struct {
    TextStream text;
    FILE *out;
    size_t tests, failures, errors;
} Junit;

void junit_open(Junit *cases);
void junit_close(Junit *cases, FILE *out);

/* `problem` is "failure", "skipped" or "error", or NULL for a case that passed. */
void junit_case(Junit *cases, const char *class_name, const char *name, const char *problem,
                const char *type, const char *message);

/* `unreadable` holds a message for each file that could not be loaded. */
void write_junit(FILE *out, const Results *results, const Comparison *comparison,
                 const Strings *unreadable);

typedef struct {
    char text[128];
} OutcomeLabel;

/* Describes one of the two results of a change, by the figure that its verdict is about. */
OutcomeLabel show_side(const Change *change, const Result *result);

/* Gives the size of a change, as "+18.3% heap", or "-" if it has none. */
OutcomeLabel show_change(const Change *change);

/* Prints `before`, a name with its control characters spelled out, and `after`. */
void put_name(FILE *out, const char *before, const char *name, const char *after);

/* Prints the winner's name, or something like "a tie (dense; tlsf)". */
void put_leaders(FILE *out, const Standing *standing);

/* These two show "-" for a figure that is missing, or that a stray write has made negative. */
static inline Label show_measured_bytes(double bytes)
{
    return bytes >= 0 ? show_bytes((uint64_t)fmin(bytes, 0x1p63)) : (Label){"-"};
}

static inline Label show_measured_count(double count)
{
    return count >= 0 ? show_count((uint64_t)fmin(count, 0x1p63)) : (Label){"-"};
}

/* Shows a speed in millions a second, to three significant digits or more. */
static inline Label show_speed(double ops_per_second)
{
    const int decimals = ops_per_second < 1e3   ? 6
                         : ops_per_second < 1e5 ? 4
                         : ops_per_second < 1e6 ? 3
                         : ops_per_second < 1e7 ? 2
                                                : 1;
    return show_fixed(ops_per_second / 1e6, decimals, "");
}

/* Shows "0.67 (0.66-0.68)". The range is rounded outwards, and is left out if it has no width. */
Label show_ratio(Estimate ratio);

#endif
