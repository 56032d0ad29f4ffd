/* Reads a JSON list of operations, and finds such a list in a document of any shape. The brackets
 * are followed here and each value inside is parsed alone, so memory does not grow with the text.
 */
#ifndef SIM_TRACE_FORMATS_JSON_LIST_H
#define SIM_TRACE_FORMATS_JSON_LIST_H

#include "sim/trace/rows/rows.h"

typedef struct {
    Rows rows;
    bool is_searching; /* a list of operations under any key is read */
    char path[160];    /* of the value that is being walked, as jq would write it */
    char list[160];    /* the path of the list that was read, or empty */
    bool list_has_known_name;
    Vocabulary *trial_words; /* for objects that may be no operations, or NULL */
    json_t *first_object;    /* of any list, to show if no list is found */
    uint64_t first_object_line;
} JsonReader;

bool json_take_mark(Input *input, char mark);

/* Sets the error, and returns false. */
bool json_expected(Input *input, const char *what);

/* Consumes what follows an element, and returns whether another comes. */
bool json_more_elements(Input *input, char closing);

/* Consumes a key and its colon. Returns NULL on failure. */
json_t *json_take_key(Input *input);

/* These add one operation: the next in the text, or one that was parsed and starts on that line. */
bool json_read_op(JsonReader *reader);
bool json_add_op(JsonReader *reader, json_t *value, uint64_t line);

/* Reads the operations of a list whose opening bracket is consumed. */
bool json_read_ops(JsonReader *reader);

bool json_is_operation(JsonReader *reader, json_t *value);

/* Consumes a value of any size, whose key is given, or NULL for the whole document. */
bool json_walk(JsonReader *reader, const char *key);

#endif
