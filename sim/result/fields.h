/* The fields of a result, described once for the JSON writer, the CSV writer and the JSON reader.
 */
#ifndef SIM_RESULT_FIELDS_H
#define SIM_RESULT_FIELDS_H

#include "sim/result/result.h"

#include <stdio.h>

enum { RESULTS_FORMAT = 1 };

typedef enum {
    FIELD_STRING, /* a char pointer */
    FIELD_CHARS,  /* an array of `size` characters */
    FIELD_STATUS,
    FIELD_KIND,
    FIELD_BOOL,
    FIELD_EXACT, /* a uint64_t */
    FIELD_WHOLE, /* a double that holds a whole number */
    FIELD_REAL,
    FIELD_TRUTH, /* a double that holds 1 for true and 0 for false */
} FieldType;

typedef struct {
    const char *group; /* the object that it stands in, or NULL */
    const char *name;  /* NULL ends a table */
    FieldType type;
    size_t offset;
    size_t size;
} Field;

extern const Field result_fields[];  /* offsets into a Result */
extern const Field failure_fields[]; /* offsets into a Failure */

/* The first of the result's fields that came after version 1.0. In CSV they follow the failure. */
const Field *first_added_field(void);

bool field_is_null(const Field *field, const void *record);

/* Writes a field that is not null; `put_text` quotes strings in the way of the format. */
void field_write(FILE *out, const Field *field, const void *record,
                 void (*put_text)(FILE *, const char *));

#endif
