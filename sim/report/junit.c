/* Results as JUnit XML: a test case for each replay, each speed gate and each unreadable file. */
#include "sim/base/text.h"
#include "sim/io/output.h"
#include "sim/report/report.h"

typedef struct {
    FILE *out;
    size_t tests;
    size_t failures;
} Cases;

static void open_case(Cases *cases, const char *class_name, const char *name)
{
    cases->tests++;
    fputs("    <testcase classname=\"", cases->out);
    put_markup(cases->out, class_name);
    fputs("\" name=\"", cases->out);
    put_markup(cases->out, name);
    fputs("\">", cases->out);
}

static void write_problem(Cases *cases, const char *element, const char *type, const char *message)
{
    cases->failures += strcmp(element, "failure") == 0;
    fprintf(cases->out, "<%s type=\"", element);
    put_markup(cases->out, type);
    fputs("\" message=\"", cases->out);
    put_markup(cases->out, message);
    fputs("\"/>", cases->out);
}

static void close_case(const Cases *cases)
{
    fputs("</testcase>\n", cases->out);
}

static void write_replay_case(Cases *cases, const Result *result, const Change *change)
{
    Error message;
    open_case(cases, result->allocator, result_key(result));
    if (result->failure) {
        const bool known = change && change->verdict == VERDICT_SAME;
        error_set(&message, "operation %s, line %s: %s",
                  show_measured_count(result->failure->op).text,
                  show_measured_count(result->failure->line).text, result->failure->message);
        write_problem(cases, known ? "skipped" : "failure", status_name(result->status),
                      message.message);
    } else if (change && change->verdict == VERDICT_WORSE) {
        char before[96];
        char now[96];
        describe_outcome(before, sizeof before, change->before);
        describe_outcome(now, sizeof now, result);
        error_set(&message, "utilization fell from %s to %s", before, now);
        write_problem(cases, "failure", "regression", message.message);
    }
    close_case(cases);
}

static void write_speed_case(Cases *cases, const SpeedChange *speed)
{
    Error message;
    error_set(&message, "speed fell from %.3f to %.3f times libc's", speed->before, speed->now);
    open_case(cases, speed->allocator, "speed");
    if (speed->verdict == VERDICT_WORSE)
        write_problem(cases, "failure", "regression", message.message);
    close_case(cases);
}

void write_junit(FILE *out, const Results *results, const Comparison *comparison,
                 const Strings *unreadable)
{
    TextStream text;
    Cases cases = {.out = text_open(&text)};
    for (size_t i = 0; i < results->count; i++)
        write_replay_case(&cases, &results->items[i],
                          comparison ? &comparison->changes.items[i] : NULL);
    for (size_t i = 0; comparison && i < comparison->speeds.count; i++)
        write_speed_case(&cases, &comparison->speeds.items[i]);
    for (size_t i = 0; i < unreadable->count; i++) {
        open_case(&cases, "input", unreadable->items[i]);
        write_problem(&cases, "error", "unreadable", unreadable->items[i]);
        close_case(&cases);
    }
    char *body = text_close(&text);
    fprintf(out,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
            "  <testsuite name=\"mmsim\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\">\n%s"
            "  </testsuite>\n</testsuites>\n",
            cases.tests, cases.failures, unreadable->count, body);
    free(body);
}
