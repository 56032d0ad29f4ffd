#include "sim/grade/mark.h"

#include "sim/base/text.h"
#include "sim/report/report.h"
#include "sim/report/table.h"

/* The labs allow a few global pointers, and no tables. This is well above what those take. */
enum { MOST_PLAIN_GLOBALS = 1024 };

static double points_of(const Mark *mark)
{
    return mark->is_graded ? mark->score.util_points + mark->score.speed_points : NAN;
}

Mark mark_without_replays(const char *status, const char *reason)
{
    Mark mark = {strcmp(status, "error") != 0, .score = {.utilization = NAN, .throughput = NAN}};
    snprintf(mark.status, sizeof mark.status, "%s", status);
    snprintf(mark.reason, sizeof mark.reason, "%.*s",
             (int)MIN(strcspn(reason, "\n"), sizeof mark.reason - 1), reason);
    return mark;
}

static void explain_failure(const Result *result, Mark *mark)
{
    const Failure *failure = result->failure;
    const char *cause = failure->message;
    const int place_length = (int)strcspn(failure->location, "\n");
    snprintf(mark->status, sizeof mark->status, "%s", status_name(result->status));
    snprintf(mark->reason, sizeof mark->reason, "%.100s: %.*s%s%.*s%s", base_name(result->trace),
             (int)MIN(strcspn(cause, "\n"), 340), cause, place_length ? " (in " : "",
             MIN(place_length, 140), failure->location, place_length ? ")" : "");
    mark->score.utilization = mark->score.throughput = NAN;
}

Mark mark_of(const Subject *solution, const Rules *rules, const Results *results)
{
    Mark mark = {true, "ok", .score = lab_score(rules, results)};
    for (size_t i = 0; i < results->count && !*mark.reason; i++) {
        if (results->items[i].failure)
            explain_failure(&results->items[i], &mark);
    }
    if (!*mark.reason && points_of(&mark) < 0.05)
        snprintf(mark.reason, sizeof mark.reason,
                 "it is correct, but neither its utilization nor its throughput reaches the bound "
                 "for points");
    const MemoryRule rule = solution->spec.user.memory_rule;
    if (rule == ALLOWS_ONLY_MEM_SBRK && solution->code.global_bytes > MOST_PLAIN_GLOBALS)
        snprintf(mark.remark, sizeof mark.remark,
                 "it keeps %s in global variables, which its utilization leaves out; the lab "
                 "allows no global tables",
                 show_bytes(solution->code.global_bytes).text);
    else if (rule == ALLOWS_ONLY_MEM_SBRK && !*solution->spec.user.functions[FUNCTION_REALLOC])
        snprintf(
            mark.remark, sizeof mark.remark,
            "it has no mm_realloc, so mmsim moved such blocks itself; the lab's driver needs one");
    else if (rule != ALLOWS_ONLY_MEM_SBRK && !*mark.reason && !*solution->code.course &&
             !subject_is_users_design(solution))
        snprintf(mark.remark, sizeof mark.remark,
                 "it is not held to the lab's rule that all memory comes from mem_sbrk");
    return mark;
}

/* ---- The class ---- */

typedef struct {
    const char *name;
    double value;
    int decimals;
} Figure;

enum { MARK_FIGURES = 6 };

static Figure figure_of(const Mark *mark, size_t index)
{
    const Score *score = &mark->score;
    const double known = mark->is_graded ? 1 : NAN;
    const Figure figures[MARK_FIGURES] = {{"utilization", score->utilization, 6},
                                          {"ops_per_second", score->throughput, 0},
                                          {"utilization_points", known * score->util_points, 1},
                                          {"throughput_points", known * score->speed_points, 1},
                                          {"traces_passed", known * (double)score->correct, 0},
                                          {"traces_failed", known * (double)score->errors, 0}};
    return figures[index];
}

void write_class_table(FILE *out, const ClassList *list)
{
    Table table = {0};
    table_row(&table, "submission", ">score", ">util", ">Kops", "status", "reason or remark", NULL);
    for (size_t i = 0; i < list->count; i++) {
        const Mark *mark = &list->marks[i];
        char *words = must_format("%s%s%s", mark->reason,
                                  *mark->reason && *mark->remark ? " | " : "", mark->remark);
        table_cell(&table, PLAIN, list->submissions[i]);
        table_cell(&table, PLAIN, show_fixed(points_of(mark), 1, "").text);
        table_cell(&table, PLAIN, show_percent(mark->score.utilization).text);
        table_cell(&table, PLAIN, show_fixed(mark->score.throughput / 1e3, 0, "").text);
        table_cell(&table, strcmp(mark->status, "ok") == 0 ? PLAIN : BAD, mark->status);
        table_row(&table, words, NULL);
        free(words);
    }
    table_print(&table, out);
}

static void put_number(FILE *out, double value, int decimals, const char *if_unknown)
{
    if (isnan(value))
        fputs(if_unknown, out);
    else
        fprintf(out, "%.*f", decimals, value);
}

void write_class_csv(FILE *out, const ClassList *list)
{
    fputs("submission,score,status,reason,remark", out);
    for (size_t i = 0; i < MARK_FIGURES; i++)
        fprintf(out, ",%s", figure_of(&(Mark){0}, i).name);
    for (size_t row = 0; row < list->count; row++) {
        const Mark *mark = &list->marks[row];
        const char *const texts[] = {mark->status, mark->reason, mark->remark};
        putc('\n', out);
        put_csv_field(out, list->submissions[row]);
        putc(',', out);
        put_number(out, points_of(mark), 1, "");
        for (size_t i = 0; i < COUNT_OF(texts); i++) {
            putc(',', out);
            put_csv_field(out, texts[i]);
        }
        for (size_t i = 0; i < MARK_FIGURES; i++) {
            putc(',', out);
            put_number(out, figure_of(mark, i).value, figure_of(mark, i).decimals, "");
        }
    }
    putc('\n', out);
}

static void emit_number(JsonWriter *json, const char *key, double value, int decimals)
{
    put_number(emit_value(json, key), value, decimals, "null");
}

void write_class_json(FILE *out, const ClassList *list)
{
    JsonWriter *json = &(JsonWriter){.out = out};
    emit_object(json, NULL);
    emit_list(json, "results");
    for (size_t row = 0; row < list->count; row++) {
        const Mark *mark = &list->marks[row];
        emit_line(json, 0);
        emit_object(json, NULL);
        emit_text(json, "submission", list->submissions[row]);
        emit_number(json, "score", points_of(mark), 1);
        emit_text(json, "status", mark->status);
        emit_text(json, "reason", *mark->reason ? mark->reason : NULL);
        emit_text(json, "remark", *mark->remark ? mark->remark : NULL);
        for (size_t i = 0; i < MARK_FIGURES; i++) {
            const Figure figure = figure_of(mark, i);
            emit_number(json, figure.name, figure.value, figure.decimals);
        }
        emit_end(json);
    }
    emit_line(json, 0);
    emit_end(json);
    emit_end(json);
    putc('\n', out);
}

/* ---- Gradescope ---- */

static void emit_points(JsonWriter *json, const char *name, double points, double most,
                        const char *output)
{
    emit_line(json, 2);
    emit_object(json, NULL);
    emit_text(json, "name", name);
    emit_number(json, "score", points, 1);
    emit_number(json, "max_score", most, 1);
    emit_text(json, "output", output);
    emit_end(json);
}

static void emit_replay(JsonWriter *json, const Rules *rules, const Result *result)
{
    TextStream text;
    FILE *out = text_open(&text);
    Result shown = *result;
    shown.rerun = NULL; /* Students cannot run a command of the autograder's machine. */
    if (result->failure)
        write_failure(out, &shown);
    else
        fprintf(out, "utilization %s, %s Kops/s", show_percent(lab_utilization(rules, result)).text,
                show_fixed(result->figures.ops_per_second / 1e3, 0, "").text);
    char *output = text_close(&text);
    emit_line(json, 2);
    emit_object(json, NULL);
    emit_text(json, "name", base_name(result->trace));
    emit_text(json, "status", result->failure ? "failed" : "passed");
    emit_text(json, "output", output);
    emit_end(json);
    free(output);
}

static void emit_standing(JsonWriter *json, const char *name, double value)
{
    emit_object(json, NULL);
    emit_text(json, "name", name);
    emit_number(json, "value", isnan(value) ? 0 : value, 1);
    emit_end(json);
}

/* Every text is declared plain, since it may quote the submission. */
void write_gradescope(FILE *out, const Mark *mark, const Rules *rules, const Results *results)
{
    const Score *score = &mark->score;
    char *output = must_format("%s%s%s%s", mark->reason, *mark->reason && *mark->remark ? "\n" : "",
                               *mark->remark ? "Remark: " : "", mark->remark);
    JsonWriter *json = &(JsonWriter){.out = out};
    emit_object(json, NULL);
    emit_number(json, "score", points_of(mark), 1);
    emit_text(json, "output", output);
    emit_text(json, "output_format", "text");
    emit_text(json, "test_output_format", "text");
    emit_text(json, "test_name_format", "text");
    emit_list(json, "tests");
    if (rules) {
        emit_points(json, "Utilization", score->util_points, 100 * rules->util_weight,
                    show_percent(score->utilization).text);
        emit_points(json, "Throughput", score->speed_points, 100 * (1 - rules->util_weight),
                    show_fixed(score->throughput / 1e3, 0, " Kops/s").text);
    }
    for (size_t i = 0; rules && i < results->count; i++)
        emit_replay(json, rules, &results->items[i]);
    emit_end(json);
    emit_line(json, 0);
    emit_list(json, "leaderboard");
    emit_standing(json, "Score", points_of(mark));
    emit_standing(json, "Utilization (%)", 100 * score->utilization);
    emit_standing(json, "Throughput (Kops/s)", score->throughput / 1e3);
    emit_end(json);
    emit_end(json);
    putc('\n', out);
    free(output);
}
