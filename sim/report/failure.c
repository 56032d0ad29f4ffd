/* Writes a failure as a compiler would: first the place, then the cause, then the evidence. */
#include "sim/base/text.h"
#include "sim/report/report.h"

void put_name(FILE *out, const char *before, const char *name, const char *after)
{
    fputs(before, out);
    put_printable(out, name);
    fputs(after, out);
}

static void write_lines(FILE *out, const char *first, const char *others, const char *text)
{
    for (const char *indent = first; *text; indent = others) {
        const int length = (int)strcspn(text, "\n");
        char *line = must_format("%.*s", length, text);
        put_name(out, indent, line, "\n");
        free(line);
        text += length + (text[length] == '\n');
    }
}

void write_failure_cause(FILE *out, const Failure *failure, bool with_picture)
{
    write_lines(out, "  ", "  ", failure->message);
    write_lines(out, "  in ", "  called from ", failure->location);
    if (with_picture && *failure->detail) {
        putc('\n', out);
        write_lines(out, "  ", "  ", failure->detail);
        putc('\n', out);
    }
    write_lines(out, "  ", "  ", failure->advice);
}

void write_failure(FILE *out, const Result *result)
{
    const Failure *failure = result->failure;
    put_printable(out, result->trace);
    if (!isnan(failure->line))
        fprintf(out, ":%.0f", failure->line);
    put_name(out, ": ", result->allocator, ": ");
    fputs(status_name(result->status), out);
    put_name(out, " (", failure_kind_name(failure->kind), ")");
    if (failure->op > 0)
        fprintf(out, " at operation %s", show_measured_count(failure->op).text);
    putc('\n', out);
    write_failure_cause(out, failure, true);
    if (result->rerun)
        write_lines(out, "  To rerun it in one process, after 'gdb --args' or 'valgrind':\n    ",
                    "    ", result->rerun);
}

void write_failures(FILE *out, const Results *results)
{
    for (size_t i = 0; i < results->count; i++) {
        if (results->items[i].failure) {
            putc('\n', out);
            write_failure(out, &results->items[i]);
        }
    }
}
