#include "sim/trace/rows/names.h"

#include "sim/base/memory.h"
#include "sim/base/text.h"
#include "sim/base/units.h"
#include "sim/trace/log_text.h"

#include <stdio.h>

/* The documented names, and then others from the likeliest down. Those match in any case, and with
 * or without '_', '-' and blanks. */
typedef struct {
    const char *documented, *others;
} Entry;

static const Entry roles[] = {
    [ROLE_OP] =
        {"op",
         "type action operation event call kind optype eventtype command cmd function func fn"},
    [ROLE_ID] = {"id", "blockid allocid allocationid bufferid ptrid objectid ptr pointer address "
                       "addr handle block "
                       "name var variable label tag"},
    [ROLE_SIZE] = {"size",
                   "newsize bytes sizebytes sizeinbytes nbytes numbytes elemsize elementsize"},
    [ROLE_COUNT] = {"count", "nmemb num n nelem nelems"},
    [ROLE_ALIGN] = {"align", "alignment"},
    [ROLE_MAY_FAIL] = {"may_fail", ""},
    [ROLE_NO_MEMORY] = {"no_memory", ""},
    [ROLE_THREAD] = {"thread", "threadid tid threadname task"},
    [ROLE_TIME] = {"time_ms", "timestampms"},
    [ROLE_STACK] = {"stack_id", ""},
    [ROLE_SITE] = {"site", "callsite"},
    [ROLE_OLD_ID] = {"old_id", "oldptr oldpointer oldaddress oldaddr oldname oldhandle"},
    [ROLE_NEW_ID] = {"new_id", "newptr newpointer newaddress newaddr newname newhandle"},
    [ROLE_START] = {"start", "lower alivefrom begin starttime alloctime birth"},
    [ROLE_END] = {"end", "upper alivetill endtime freetime death"},
    [ROLE_EXTRA] = {"stack_frames stack_nodes thread_ends failed_requests touched_bytes "
                    "malloc_trims recorded_resident recorded_process recorded_by address_bits",
                    ""},
    [ROLE_LIST] = {"ops", "operations events trace"},
};

static const Entry verbs[] = {
    [VERB_ALLOC] =
        {"alloc malloc",
         "allocate allocation allocated new new[] alignedalloc memalign posixmemalign a m"},
    [VERB_FREE] =
        {"free",
         "dealloc deallocate deallocation deallocated freed delete delete[] del release f d"},
    [VERB_REALLOC] = {"realloc", "resize reallocate reallocation reallocated r"},
    [VERB_CALLOC] = {"calloc", "c"},
    [VERB_SKIP] = {"", ""},
};

const char *role_name(Role role)
{
    return role == ROLE_LIST ? "list" : roles[role].documented;
}

const char *verb_name(Verb verb)
{
    return verb == VERB_ALLOC ? "alloc" : verb == VERB_SKIP ? "skip" : verbs[verb].documented;
}

static bool same_but_for_joints(Span a, Span b)
{
    for (;; a.at++, b.at++) {
        while (!span_empty(a) && (*a.at == '_' || *a.at == '-' || *a.at == ' '))
            a.at++;
        while (!span_empty(b) && *b.at == '_')
            b.at++;
        if (span_empty(a) || span_empty(b) || lower_case(*a.at) != lower_case(*b.at))
            return span_empty(a) && span_empty(b);
    }
}

static bool same_word(Span a, Span b)
{
    return span_length(a) == span_length(b) && strncasecmp(a.at, b.at, span_length(a)) == 0;
}

static Meaning find_in(const Entry *entries, unsigned count, Span word, unsigned none)
{
    for (unsigned i = 0; i < count; i++) {
        for (Span list = span_of(entries[i].documented); !span_empty(list);) {
            const Span name = take_word(&list);
            if (same_but_for_joints(word, name))
                return (Meaning){i, same_word(word, name) ? RANK_DOCUMENTED : RANK_OTHER, 1};
        }
        unsigned rank = RANK_OTHER;
        for (Span list = span_of(entries[i].others); !span_empty(list);) {
            rank++;
            if (same_but_for_joints(word, take_word(&list)))
                return (Meaning){i, rank, 1};
        }
    }
    return (Meaning){none, RANK_OTHER, 1};
}

/* Returns whether --keys has FIELD=WORD. */
static bool is_chosen(const char *choices, const char *field, Span word)
{
    for (Span key, value; choices && *choices;) {
        if (take_option(&choices, &key, &value) && span_is(key, field) && same_word(value, word))
            return true;
    }
    return false;
}

/* Cuts a unit off the end of a key, as in "size_kb" or "Size (KB)", and returns its bytes. */
static uint64_t take_unit(Span *key)
{
    const char *joint = span_empty(*key) ? NULL : memrchr(key->at, '_', span_length(*key));
    const uint64_t joined = joint ? unit_named((Span){joint + 1, key->end}) : 0;
    if (joined > 1) {
        key->end = joint;
        return joined;
    }
    const char *open = span_find(*key, "(") ? span_find(*key, "(") : span_find(*key, "[");
    if (!open || !strchr(")]", key->end[-1]))
        return 1;
    const Span word = {open + 1, key->end - 1};
    char text[72];
    uint64_t unit = 1;
    snprintf(text, sizeof text, "1 %.*s", SPAN_ARGS(word));
    if (!span_is(word, "bytes") && !parse_size(text, &unit))
        return 1;
    key->end = open;
    return unit;
}

Meaning key_meaning(const char *choices, Span key)
{
    Span bare = key;
    const uint64_t unit = take_unit(&bare);
    for (Role role = 0; role < ROLE_NONE; role++) {
        if (role != ROLE_EXTRA && !span_empty(key) && is_chosen(choices, role_name(role), key))
            return (Meaning){role, RANK_CHOSEN, unit};
    }
    Meaning found = find_in(roles, ROLE_NONE, bare, ROLE_NONE);
    found.unit = unit;
    /* These were no names of ours in release 1.1, so a fault in their values must not refuse a
     * trace. */
    if (bare.end != key.end || (found.meaning >= ROLE_OLD_ID && found.meaning < ROLES))
        found.rank = MAX(found.rank, RANK_OTHER);
    /* An empty choice turns a field off. */
    if (found.meaning < ROLES && is_chosen(choices, role_name(found.meaning), span_of("")))
        found.meaning = ROLE_NONE;
    return found;
}

Meaning verb_meaning(const char *choices, Span verb)
{
    for (Verb kind = 0; kind < VERB_NONE; kind++) {
        if (is_chosen(choices, verb_name(kind), verb))
            return (Meaning){kind, RANK_CHOSEN, 1};
    }
    return find_in(verbs, VERB_NONE, verb, VERB_NONE);
}

bool choices_are_valid(const char *choices)
{
    bool valid = *choices != '\0';
    for (Span key, value; valid && *choices;) {
        const bool has_value = take_option(&choices, &key, &value);
        valid = false;
        for (Role role = 0; role < ROLE_NONE; role++)
            valid |= role != ROLE_EXTRA && span_is(key, role_name(role));
        for (Verb verb = 0; verb < VERB_NONE; verb++)
            valid |= span_is(key, verb_name(verb));
        valid &= has_value && span_length(value) < sizeof((Name){0}).text;
    }
    return valid;
}

/* Half of the room is kept for words that mean something, so that others cannot crowd them out. */
Name *names_add(Names *names, Span word, size_t place)
{
    const size_t length = span_length(word);
    const Meaning meaning = names->look_up(names->choices, word);
    const unsigned none = names->look_up == key_meaning ? ROLE_NONE : VERB_NONE;
    const bool fits = length < sizeof names->surplus.text &&
                      names->count < (meaning.meaning == none ? MOST_NAMES / 2 : MOST_NAMES);
    Name *name = fits ? &names->kept[names->count++] : &names->surplus;
    *name = (Name){.length = length,
                   .is = {fits ? meaning.meaning : none, meaning.rank, meaning.unit},
                   .is_ignored = name->is_ignored};
    snprintf(name->text, sizeof name->text, "%.*s", (int)MIN(length, sizeof name->text), word.at);
    if (fits)
        names->places[place] = name;
    return name;
}
