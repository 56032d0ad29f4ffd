/* The one table of the names that people give to the fields of an operation, and to its kinds.
 * JSON, tables and plain text all look their words up here. */
#ifndef SIM_TRACE_ROWS_NAMES_H
#define SIM_TRACE_ROWS_NAMES_H

#include "sim/base/span.h"

/* What a key means. */
typedef enum {
    ROLE_OP,
    ROLE_ID,
    ROLE_SIZE,
    ROLE_COUNT,
    ROLE_ALIGN,
    ROLE_MAY_FAIL,
    ROLE_NO_MEMORY,
    ROLE_THREAD,
    ROLE_TIME,
    ROLE_STACK,
    ROLE_SITE,
    ROLE_OLD_ID, /* these two are for a realloc that renames its block */
    ROLE_NEW_ID,
    ROLE_START, /* these two make a lifetime */
    ROLE_END,
    ROLES,
    ROLE_EXTRA = ROLES, /* a table or a fact of a recording, which may ride on any operation */
    ROLE_LIST,          /* the list of operations */
    ROLE_NONE,
} Role;

/* What the value of the op means. */
typedef enum { VERB_ALLOC, VERB_FREE, VERB_REALLOC, VERB_CALLOC, VERB_SKIP, VERB_NONE } Verb;

/* Where several keys of a row have the same role, the lowest rank counts. */
enum { RANK_CHOSEN, RANK_DOCUMENTED, RANK_OTHER };

typedef struct {
    unsigned meaning; /* a Role or a Verb */
    unsigned rank;
    uint64_t unit; /* the bytes that 1 stands for, as in a column "size (KB)" */
} Meaning;

/* `choices` is the value of --keys, or NULL. */
Meaning key_meaning(const char *choices, Span key);
Meaning verb_meaning(const char *choices, Span verb);

const char *role_name(Role role);
const char *verb_name(Verb verb);

/* Returns whether the text is a valid value for --keys. */
bool choices_are_valid(const char *choices);

/* A word of one file, and what became of it. */
typedef struct {
    char text[64];
    size_t length;
    Meaning is;
    uint64_t last_row; /* the one in which it last stood, counted from 1 */
    bool is_used;
    bool is_ignored; /* in some row */
} Name;

enum { NAME_PLACES = 256, MOST_NAMES = 192 };

/* Remembers the words of a file, since nearly every row repeats those of the last. Set the first
 * two members, and zero the rest. */
typedef struct {
    Meaning (*look_up)(const char *choices, Span word);
    const char *choices;
    size_t count;
    Name *places[NAME_PLACES];
    Name kept[MOST_NAMES];
    Name surplus; /* it stands for the latest word that is too long to keep, or has no room */
} Names;

Name *names_add(Names *names, Span word, size_t place);

static inline Name *names_find(Names *names, Span word)
{
    const size_t length = span_length(word);
    size_t place =
        length ? (length * 29 + (uint8_t)*word.at + (size_t)(uint8_t)word.end[-1] * 7) % NAME_PLACES
               : 0;
    for (Name *name; (name = names->places[place]); place = (place + 1) % NAME_PLACES) {
        size_t same = 0;
        while (name->length == length && same < length && name->text[same] == word.at[same])
            same++;
        if (name->length == length && same == length)
            return name;
    }
    return names_add(names, word, place);
}

#endif
