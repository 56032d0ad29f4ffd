#include "sim/result/names.h"

/* An allocator's options follow a colon, and the file that a result came from follows in brackets.
 * A slash in either is no part of the path. */
static size_t allocator_path_length(const char *name)
{
    const char *origin = strstr(name, " (");
    return MIN(strcspn(name, ":"), origin ? (size_t)(origin - name) : SIZE_MAX);
}

/* A folder's name may end in a slash. */
static bool starts_part(const char *name, size_t place)
{
    return place == 0 || (name[place - 1] == '/' && name[place] != '/');
}

static void count_endings(KeyMap *endings, KeyMap *seen, const char *name, size_t path_length)
{
    if (keymap_find(seen, key_of_text(span_of(name)), NULL))
        return;
    keymap_add(seen, key_of_text(span_of(name)), 1);
    for (size_t place = 0; place < path_length; place++) {
        if (!starts_part(name, place))
            continue;
        const uint64_t key = key_of_text(span_of(name + place));
        KeyEntry *uses = keymap_find(endings, key, NULL);
        if (uses)
            uses->value++;
        else
            keymap_add(endings, key, 1);
    }
}

ShortNames short_names_for(const Results *results)
{
    ShortNames names = {0};
    ShortNames seen = {0};
    for (const Result *r = results->items; r != END_OF(*results); r++) {
        count_endings(&names.traces, &seen.traces, result_key(r), strlen(result_key(r)));
        count_endings(&names.allocators, &seen.allocators, r->allocator,
                      allocator_path_length(r->allocator));
    }
    short_names_free(&seen);
    return names;
}

void short_names_free(ShortNames *names)
{
    keymap_free(&names->traces);
    keymap_free(&names->allocators);
}

static const char *shortest_ending(const KeyMap *endings, const char *name, size_t path_length)
{
    for (size_t place = path_length; place-- > 0;) {
        if (!starts_part(name, place))
            continue;
        const KeyEntry *uses = keymap_find(endings, key_of_text(span_of(name + place)), NULL);
        if (!uses || uses->value == 1)
            return name + place;
    }
    return name;
}

const char *short_trace(const ShortNames *names, const char *key)
{
    return shortest_ending(&names->traces, key, strlen(key));
}

const char *short_allocator(const ShortNames *names, const char *allocator)
{
    return shortest_ending(&names->allocators, allocator, allocator_path_length(allocator));
}
