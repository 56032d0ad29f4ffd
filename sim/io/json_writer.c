#include "sim/io/json_writer.h"

#include "sim/base/text.h"

#include <assert.h>
#include <inttypes.h>
#include <math.h>

static void break_line(JsonWriter *json)
{
    if (json->needs_line)
        fprintf(json->out, "\n%*s", json->indent, "");
    json->needs_line = false;
}

FILE *emit_value(JsonWriter *json, const char *key)
{
    if (json->needs_comma)
        fputs(json->is_tight || json->needs_line ? "," : ", ", json->out);
    break_line(json);
    if (key) {
        put_json_string(json->out, key);
        fputs(json->is_tight ? ":" : ": ", json->out);
    }
    json->needs_comma = true;
    return json->out;
}

static void emit_brackets(JsonWriter *json, const char *key, const char brackets[2])
{
    assert(json->depth < JSON_WRITER_DEPTH);
    putc(brackets[0], emit_value(json, key));
    json->closers[json->depth++] = brackets[1];
    json->needs_comma = false;
}

void emit_object(JsonWriter *json, const char *key)
{
    emit_brackets(json, key, "{}");
}

void emit_list(JsonWriter *json, const char *key)
{
    emit_brackets(json, key, "[]");
}

void emit_end(JsonWriter *json)
{
    break_line(json);
    putc(json->closers[--json->depth], json->out);
    json->needs_comma = true;
}

void emit_line(JsonWriter *json, int indent)
{
    json->needs_line = true;
    json->indent = indent;
}

void emit_text(JsonWriter *json, const char *key, const char *text)
{
    if (text)
        put_json_string(emit_value(json, key), text);
    else
        emit_null(json, key);
}

void emit_count(JsonWriter *json, const char *key, uint64_t count)
{
    fprintf(emit_value(json, key), "%" PRIu64, count);
}

void emit_whole(JsonWriter *json, const char *key, double number)
{
    if (isnan(number))
        emit_null(json, key);
    else
        fprintf(emit_value(json, key), "%.0f", number);
}

void emit_bool(JsonWriter *json, const char *key, bool value)
{
    fputs(value ? "true" : "false", emit_value(json, key));
}

void emit_null(JsonWriter *json, const char *key)
{
    fputs("null", emit_value(json, key));
}
