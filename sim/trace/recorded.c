#include "sim/trace/recorded.h"

#include "sim/base/memory.h"
#include "sim/base/units.h"

#include <stdio.h>

static const char *const beginnings[BEGINNINGS] = {NULL, "start", "fork", "late"};
static const char *const endings[ENDINGS] = {NULL,     "cut",   "exit", "exec",
                                             "killed", "early", "limit"};

/* clang-format off */
#define TEXT(name) {#name, offsetof(Recorded, name), sizeof((Recorded){0}).name}
#define NUMBER(name) {#name, offsetof(Recorded, name), 0}
/* clang-format on */

static const struct {
    const char *key;
    size_t offset;
    size_t room; /* for a text, and 0 for a number */
} members[] = {TEXT(command),        TEXT(allocator),      TEXT(own_settings),
               TEXT(other_settings), NUMBER(final_growth), NUMBER(first_anonymous),
               NUMBER(from_files),   NUMBER(unseen_frees)};

void recorded_write(JsonWriter *json, const Recorded *recorded)
{
    emit_object(json, RECORDED_KEY);
    emit_text(json, "began", beginnings[recorded->began]);
    emit_text(json, "ended", endings[recorded->ended]);
    for (size_t i = 0; i < COUNT_OF(members); i++) {
        const void *value = (const char *)recorded + members[i].offset;
        if (members[i].room == 0)
            emit_count(json, members[i].key, *(const uint64_t *)value);
        else if (*(const char *)value)
            emit_text(json, members[i].key, value);
    }
    emit_end(json);
}

/* Returns the word's place among the names, or 0. */
static unsigned place_of(const json_t *word, const char *const *names, unsigned count)
{
    unsigned place = json_is_string(word) ? count - 1 : 0;
    while (place > 0 && strcmp(names[place], json_string_value(word)) != 0)
        place--;
    return place;
}

void recorded_read(const json_t *object, Recorded *recorded)
{
    const RecordingEnd ended = place_of(json_object_get(object, "ended"), endings, ENDINGS);
    if (ended == ENDED_UNKNOWN)
        return;
    recorded->ended = ended;
    recorded->began = place_of(json_object_get(object, "began"), beginnings, BEGINNINGS);
    for (size_t i = 0; i < COUNT_OF(members); i++) {
        const json_t *value = json_object_get(object, members[i].key);
        void *place = (char *)recorded + members[i].offset;
        uint64_t number = 0;
        if (json_is_string(value) && json_string_length(value) < members[i].room)
            memcpy(place, json_string_value(value), json_string_length(value) + 1);
        else if (members[i].room == 0 && value && !json_whole_number(value, &number))
            *(uint64_t *)place = number;
    }
}

char *recorded_warning(const Recorded *recorded, const char *path)
{
    const char *end = recorded->ended == ENDED_CUT
                          ? "is cut short: it is still being written, or its writer was stopped"
                      : recorded->ended == ENDED_AT_LIMIT
                          ? "is cut short at the limit on operations, which MMSIM_MAX_OPS raises"
                          : "";
    const bool is_late = recorded->began == BEGAN_LATE;
    if (!is_late && !(recorded->began == BEGAN_AT_FORK && recorded->unseen_frees > 0))
        return *end ? must_format("%s: the recording %s", path, end) : NULL;
    char frees[80] = "";
    if (recorded->unseen_frees > 0)
        snprintf(frees, sizeof frees, ", and %s free%s of such blocks",
                 show_count(recorded->unseen_frees).text, plural(recorded->unseen_frees));
    return must_format("%s: the recording lacks the blocks that %s, when the process held %s%s%s%s",
                       path, is_late ? "were live before its window" : "were inherited at a fork",
                       show_bytes(recorded->first_anonymous).text, frees, *end ? "; it also " : "",
                       end);
}
