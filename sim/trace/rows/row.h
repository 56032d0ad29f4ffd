/* One row of named values, from JSON, a table or a line of text, and the request that it makes. */
#ifndef SIM_TRACE_ROWS_ROW_H
#define SIM_TRACE_ROWS_ROW_H

#include "sim/io/input.h"
#include "sim/trace/rows/names.h"
#include "sim/trace/trace.h"

typedef struct {
    enum {
        VALUE_NULL,
        VALUE_WHOLE,    /* `number` */
        VALUE_NEGATIVE, /* `number`, without its sign */
        VALUE_REAL,     /* `real` */
        VALUE_TEXT,     /* `text`, which is borrowed */
        VALUE_CELL,     /* the same, from a table or a line, where numbers are text too */
        VALUE_BOOL,     /* `number` is 0 or 1 */
        VALUE_OTHER,
    } kind;
    union {
        uint64_t number;
        double real;
        Span text;
    };
} Value;

/* The time "2,000" is two in some countries and two thousand in others. We read the mark as a
 * decimal one, and collect what the other times of the file say about that. */
typedef struct {
    bool dot_may_group; /* a dot is in doubt too, since the table is not divided by commas */
    bool has_plain;     /* some time above 0 has no mark */
    char proven;        /* a mark that some time uses as only a decimal mark can be, or 0 */
    char doubtful[24];  /* the first time that can be read in both ways */
    uint64_t line;      /* of that time, or 0 */
} TimeMarks;

typedef struct {
    uint64_t number;  /* counted from 1 */
    unsigned present; /* a bit for each role; the keys and values of the others are not set */
    unsigned foreign; /* a bit for each role whose key is not the documented one */
    Name *keys[ROLES];
    Value values[ROLES];
    Name *verb;        /* the value of its op, or NULL */
    const char *twice; /* a documented key that it has twice, or NULL */
} Row;

/* The text that came before a value in the last row, as in `, "size": `. It mostly comes again. */
typedef struct {
    Name *key; /* NULL until there is one */
    size_t length;
    uint64_t newlines;
    char text[40];
} Lead;

/* The keys and the verbs of one file. */
typedef struct {
    Names keys;
    Names verbs;
    uint64_t rows;
    Lead leads[12]; /* for JSON, by their place in the row */
} Vocabulary;

/* The caller frees it. */
Vocabulary *vocabulary_make(const char *choices);

static inline void row_begin(Row *row, Vocabulary *words)
{
    row->number = ++words->rows;
    row->present = row->foreign = 0;
    row->verb = NULL;
    row->twice = NULL;
}

static inline bool row_has(const Row *row, Role role)
{
    return row->present >> role & 1;
}

/* Returns whether a key is to take the role from the one that has it. */
bool row_prefers(Row *row, Name *key, const Name *verb);

static inline __attribute__((always_inline)) void row_put(Row *row, Vocabulary *words, Name *key,
                                                          const Value *value)
{
    const unsigned role = key->is.meaning;
    key->last_row = row->number;
    if (role >= ROLES) {
        key->is_ignored |= role != ROLE_EXTRA;
        return;
    }
    if (value->kind == VALUE_NULL &&
        role != ROLE_ID) /* Exported tables have null in empty cells. */
        return;
    const bool is_text = value->kind == VALUE_TEXT || value->kind == VALUE_CELL;
    Name *verb = role == ROLE_OP && is_text ? names_find(&words->verbs, value->text) : NULL;
    if (row_has(row, role) && !row_prefers(row, key, verb))
        return;
    row->present |= 1U << role;
    row->foreign = (row->foreign & ~(1U << role)) | (unsigned)(key->is.rank != RANK_DOCUMENTED)
                                                        << role;
    row->keys[role] = key;
    row->values[role] = *value;
    row->verb = role == ROLE_OP ? verb : row->verb;
}

/* Returns the value of a cell in a table, or of a word in a line. */
Value cell_value(Span text, Role role);

/* Reads a whole number, which for a size may have a unit. Returns NULL, or what is wrong. */
const char *row_number(const Row *row, Role role, uint64_t *number);

/* Reads a point in time from a row on this line. */
bool row_time(const Row *row, Role role, uint64_t line, TimeMarks *marks, long double *time);

/* Returns whether the order of a file's times depends on what their mark means. */
bool times_are_in_doubt(const TimeMarks *marks);

/* Reads an id. A null pointer gives an address of 0. Returns false for a value that is no id. */
bool row_id(const Row *row, Role role, BlockId *id);

/* Notes that the row's value for this role, if it has one, is not used. */
void row_ignore(Row *row, Role role);

static inline Verb row_verb(const Row *row)
{
    return row->verb ? (Verb)row->verb->is.meaning : VERB_NONE;
}

/* Returns whether the row is a lifetime and not a call. */
bool row_is_lifetime(const Row *row);

/* Fills in the size, count and alignment of a call whose kind is set, or sets the input's error. */
bool row_request(Input *input, Row *row, Call *call);

#endif
