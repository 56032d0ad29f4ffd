/* Writes JSON as it goes, and places the commas and brackets. In each function, `key` is the
 * member's name inside an object, and NULL elsewhere. Traces have a writer of their own, which is
 * built for speed, and adapters are indented by jansson. */
#ifndef SIM_IO_JSON_WRITER_H
#define SIM_IO_JSON_WRITER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

enum { JSON_WRITER_DEPTH = 16 };

/* Set `out`, and leave the rest at zero. */
typedef struct {
    FILE *out;
    bool is_tight; /* no blank follows a comma or a colon */
    bool needs_comma;
    bool needs_line;
    int indent;
    size_t depth;
    char closers[JSON_WRITER_DEPTH];
} JsonWriter;

void emit_object(JsonWriter *json, const char *key);
void emit_list(JsonWriter *json, const char *key);
void emit_end(JsonWriter *json); /* closes the innermost object or list */

/* Makes the next value or closing bracket start a line, with so many blanks before it. */
void emit_line(JsonWriter *json, int indent);

void emit_text(JsonWriter *json, const char *key, const char *text); /* NULL becomes null */
void emit_count(JsonWriter *json, const char *key, uint64_t count);
void emit_whole(JsonWriter *json, const char *key, double number); /* NAN becomes null */
void emit_bool(JsonWriter *json, const char *key, bool value);
void emit_null(JsonWriter *json, const char *key);

/* Starts a value, which the caller then prints to the stream that is returned. */
FILE *emit_value(JsonWriter *json, const char *key);

#endif
