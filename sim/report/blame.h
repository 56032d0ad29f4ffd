/* Writes what `blame` has found. */
#ifndef SIM_REPORT_BLAME_H
#define SIM_REPORT_BLAME_H

#include "sim/io/json_writer.h"
#include "sim/report/page.h"
#include "sim/result/names.h"
#include "sim/result/result.h"

#include <stdio.h>

/* For a terminal of 80 columns, with up to `rows` sites. */
void write_blame_table(FILE *out, const Result *result, const Findings *findings, size_t rows);

/* Each of these writes a few sentences as one line without an end. */
typedef void BlameWords(FILE *out, const Findings *findings);
BlameWords put_blame_moment;
BlameWords put_blame_caveats; /* which may be nothing */
BlameWords put_blame_trend;
BlameWords put_blame_advice;

/* Returns what one of them writes. The caller frees it. */
char *blame_words(BlameWords *put, const Findings *findings);

/* Shows a saving, which may be negative or not measured. */
typedef struct {
    char text[48];
} SavingLabel;
SavingLabel show_saving(Saving saving);

/* The findings are those of the results with the same index. */
void write_blame_json(FILE *out, const Results *results, const FindingsList *list);

/* Writes the members that findings add to a result's object. */
void write_blame_members(JsonWriter *json, const Findings *findings);

void write_blame_csv(FILE *out, const FindingsList *list);

/* Writes each stack with its pinned or live bytes as "outer;inner BYTES", which flame graph viewers
 * read. Returns the number of lines. */
size_t write_folded(FILE *out, const Findings *findings, bool of_live);

void write_blame_html(FILE *out, const Page *page, const Findings *findings,
                      const ShortNames *names);

#endif
