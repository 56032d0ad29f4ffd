#include "sim/report/checkup.h"

#include "sim/base/text.h"
#include "sim/io/output.h"
#include "sim/report/report.h"
#include "sim/report/table.h"
#include "sim/trace/format.h"

enum { MOST_CALLS_SHOWN = 12 };

static const char excuse[] = "The course's driver does not ask for this, so it is only a note.";

static const char *severity_of(const Finding *finding)
{
    return finding->is_fault ? "fault" : "note";
}

static const char *outcome_name(Outcome outcome)
{
    static const char *const names[] = {"passed", "note", "fault", "not tested"};
    return names[outcome];
}

/* Returns the rule and what has happened, as one text. The caller frees it. */
static char *finding_message(const Finding *finding)
{
    return must_format("%s %s%s%s", all_rules[finding->rule].sentence,
                       finding->result.failure->message, finding->is_excused ? "\n" : "",
                       finding->is_excused ? excuse : "");
}

/* The caller frees the text. */
static char *trace_as_json(const Trace *trace)
{
    TextStream text;
    json_write(text_open(&text), trace, &(WriteOptions){0});
    return text_close(&text);
}

/* Shows the last lines of the trace's file, with their numbers. */
static void write_calls(FILE *out, const Finding *finding)
{
    const size_t count = finding->trace.op_count;
    const size_t hidden = count - MIN(count, MOST_CALLS_SHOWN);
    char *json = trace_as_json(&finding->trace);
    Span rest = span_of(json);
    if (hidden > 0)
        fprintf(out, "  The last %d of the %s calls that show it:\n", MOST_CALLS_SHOWN,
                show_count(count).text);
    else
        fprintf(out, "  %s:\n", count == 1 ? "One call shows it" : "These calls show it");
    for (size_t number = 1; rest.at && number <= count + 1; number++) {
        const Span line = take_line(&rest);
        if (number > hidden + 1)
            fprintf(out, "  %4zu  %.*s\n", number, (int)span_length(line) - (number <= count),
                    line.at);
    }
    if (finding->is_rare)
        fputs("  The same calls do not fail every time.\n", out);
    else if (!finding->is_smallest)
        fputs("  The search for fewer calls was cut short.\n", out);
    free(json);
}

static void write_finding(FILE *out, const Finding *finding)
{
    const Rule *rule = &all_rules[finding->rule];
    fprintf(out, "%s (%s): %s\n", severity_of(finding), rule->name, rule->sentence);
    if (finding->is_excused)
        fprintf(out, "  %s\n", excuse);
    write_failure_cause(out, finding->result.failure, finding->is_fault);
    write_calls(out, finding);
    if (finding->command)
        put_name(out, "  To see it again: ", finding->command, "\n");
    putc('\n', out);
}

static void write_tests(FILE *out, const Checkup *checkup)
{
    Table table = {0};
    table_row(&table, "test", ">calls", "result", "what it tries", NULL);
    for (const TestReport *r = checkup->tests.items; r != END_OF(checkup->tests); r++) {
        const bool is_untested = r->outcome == OUTCOME_NOT_TESTED;
        table_cell(&table, PLAIN, r->test->name);
        table_cell(&table, PLAIN, r->calls > 0 ? show_count(r->calls).text : "-");
        table_cell(&table, r->outcome == OUTCOME_FAULT ? BAD : PLAIN, outcome_name(r->outcome));
        table_row(&table, is_untested ? r->reason : r->test->summary, NULL);
    }
    table_print(&table, out);
}

void write_checkup(FILE *out, const Checkup *checkup)
{
    size_t faults = 0;
    size_t untested = 0;
    for (const Finding *f = checkup->findings.items; f != END_OF(checkup->findings); f++) {
        faults += f->is_fault;
        write_finding(out, f);
    }
    for (size_t i = 0; i < checkup->tests.count; i++)
        untested += checkup->tests.items[i].outcome == OUTCOME_NOT_TESTED;
    write_tests(out, checkup);
    const size_t notes = checkup->findings.count - faults;
    put_name(out, "\n", checkup->result.allocator, ": ");
    fprintf(out, "%zu fault%s and %zu note%s in %s calls, at align %s.", faults, plural(faults),
            notes, plural(notes), show_count(checkup->result.ops).text,
            show_count(checkup->result.align).text);
    if (untested > 0)
        fprintf(out, " Not tested: %zu of %zu.", untested, checkup->tests.count);
    putc('\n', out);
}

static void write_finding_json(JsonWriter *json, const Finding *finding)
{
    const Failure *failure = finding->result.failure;
    char *message = finding_message(finding);
    emit_line(json, 2);
    emit_object(json, NULL);
    emit_text(json, "rule", all_rules[finding->rule].name);
    emit_text(json, "severity", severity_of(finding));
    emit_text(json, "message", message);
    emit_text(json, "kind", failure_kind_name(failure->kind));
    emit_text(json, "location", *failure->location ? failure->location : NULL);
    emit_text(json, "file", finding->file);
    emit_text(json, "command", finding->command);
    json_write(emit_value(json, "trace"), &finding->trace, &(WriteOptions){0});
    emit_end(json);
    free(message);
}

static void write_members(JsonWriter *json, const void *list, size_t index)
{
    const Checkup *checkup = &((const Checkups *)list)->items[index];
    emit_list(json, "findings");
    for (size_t i = 0; i < checkup->findings.count; i++)
        write_finding_json(json, &checkup->findings.items[i]);
    emit_end(json);
    emit_list(json, "tests");
    for (const TestReport *r = checkup->tests.items; r != END_OF(checkup->tests); r++) {
        const bool has_rule = r->outcome == OUTCOME_NOTE || r->outcome == OUTCOME_FAULT;
        emit_line(json, 2);
        emit_object(json, NULL);
        emit_text(json, "name", r->test->name);
        emit_text(json, "outcome", outcome_name(r->outcome));
        emit_count(json, "calls", r->calls);
        emit_count(json, "refused", r->refused);
        emit_text(json, "rule", has_rule ? all_rules[r->rule].name : NULL);
        emit_text(json, "reason", r->outcome == OUTCOME_NOT_TESTED ? r->reason : NULL);
        emit_end(json);
    }
    emit_end(json);
}

void write_checkups_json(FILE *out, const Checkups *checkups)
{
    Results results = {0}; /* It borrows them. */
    for (size_t i = 0; i < checkups->count; i++)
        PUSH(results, checkups->items[i].result);
    write_extended_json(out, &results, write_members, checkups);
    free(results.items);
}

void write_checkups_junit(FILE *out, const Checkups *checkups)
{
    Junit junit;
    junit_open(&junit);
    for (const Checkup *checkup = checkups->items; checkup != END_OF(*checkups); checkup++) {
        for (const TestReport *r = checkup->tests.items; r != END_OF(checkup->tests); r++) {
            const Finding *finding = checkup->findings.items;
            const bool fails = r->outcome == OUTCOME_FAULT;
            while (fails && finding->rule != r->rule)
                finding++;
            char *message = fails ? finding_message(finding) : must_copy(r->reason);
            junit_case(&junit, checkup->result.allocator, r->test->name,
                       fails                              ? "failure"
                       : r->outcome == OUTCOME_NOT_TESTED ? "skipped"
                                                          : NULL,
                       fails ? all_rules[r->rule].name : "not-tested", message);
            free(message);
        }
    }
    junit_close(&junit, out);
}
