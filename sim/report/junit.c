/* Results as JUnit XML: a test case for each replay, each speed gate and each unreadable file. */
#include "sim/base/text.h"
#include "sim/report/report.h"

static void put_attribute(FILE *out, const char *name, const char *value)
{
    fprintf(out, " %s=\"", name);
    put_markup(out, value);
    putc('"', out);
}

void junit_open(Junit *cases)
{
    *cases = (Junit){0};
    cases->out = text_open(&cases->text);
}

void junit_close(Junit *cases, FILE *out)
{
    char *body = text_close(&cases->text);
    fprintf(out,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
            "  <testsuite name=\"mmsim\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\">\n%s"
            "  </testsuite>\n</testsuites>\n",
            cases->tests, cases->failures, cases->errors, body);
    free(body);
}

void junit_case(Junit *cases, const char *class_name, const char *name, const char *problem,
                const char *type, const char *message)
{
    cases->tests++;
    fputs("    <testcase", cases->out);
    put_attribute(cases->out, "classname", class_name);
    put_attribute(cases->out, "name", name);
    if (problem) {
        cases->failures += strcmp(problem, "failure") == 0;
        cases->errors += strcmp(problem, "error") == 0;
        fprintf(cases->out, "><%s", problem);
        put_attribute(cases->out, "type", type);
        put_attribute(cases->out, "message", message);
    }
    fputs(problem ? "/></testcase>\n" : "></testcase>\n", cases->out);
}

static void write_replay_case(Junit *cases, const Result *result, const Change *change)
{
    Error message = {""};
    const char *problem =
        (change ? is_regression(change) : result->failure != NULL) ? "failure" : "skipped";
    const char *type = result->failure ? status_name(result->status) : "regression";
    if (change && change->verdict == VERDICT_WORSE && result->status == change->before->status) {
        error_set(&message, "%s from %s to %s",
                  result->failure || change->by != BY_HEAP ? "it got worse," : "utilization fell",
                  show_side(change, change->before).text, show_side(change, result).text);
    } else if (result->failure) {
        error_set(&message, "operation %s, line %s: %s",
                  show_measured_count(result->failure->op).text,
                  show_measured_count(result->failure->line).text, result->failure->message);
    } else if (change && (change->verdict == VERDICT_NEW || change->verdict == VERDICT_CHANGED)) {
        type = verdict_name(change->verdict);
        error_set(&message,
                  "it passed its checks, but the baseline has nothing to compare it with");
    } else {
        problem = NULL;
    }
    junit_case(cases, result->allocator, result_key(result), problem, type, message.message);
}

static void write_speed_case(Junit *cases, const SpeedChange *speed)
{
    Error message;
    error_set(&message, "speed fell from %.3f to %.3f times libc's", speed->before, speed->now);
    if (speed->traces == 0)
        junit_case(cases, speed->allocator, "speed", "skipped", "new", "no speed was compared");
    else
        junit_case(cases, speed->allocator, "speed",
                   speed->verdict == VERDICT_WORSE ? "failure" : NULL, "regression",
                   message.message);
}

void write_junit(FILE *out, const Results *results, const Comparison *comparison,
                 const Strings *unreadable)
{
    Junit cases;
    junit_open(&cases);
    for (size_t i = 0; i < results->count; i++)
        write_replay_case(&cases, &results->items[i],
                          comparison ? &comparison->changes.items[i] : NULL);
    for (size_t i = 0; comparison && i < comparison->speeds.count; i++)
        write_speed_case(&cases, &comparison->speeds.items[i]);
    if (comparison && comparison->fault)
        junit_case(&cases, "input", "baseline", "failure", "nothing-compared", comparison->fault);
    for (size_t i = 0; i < unreadable->count; i++)
        junit_case(&cases, "input", unreadable->items[i], "error", "unreadable",
                   unreadable->items[i]);
    junit_close(&cases, out);
}
