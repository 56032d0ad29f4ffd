/* Open addressing with linear probing. */
#include "sim/base/keymap.h"

#include "sim/base/bulk.h"
#include "sim/base/hash.h"
#include "sim/base/memory.h"
#include "sim/wire/clock.h"

#include <sys/random.h>

static __attribute__((cold)) uint64_t random_salt(void)
{
    uint64_t bits = 0;
    return (getrandom(&bits, sizeof bits, GRND_NONBLOCK) < 0 ? mix(wall_ns()) : bits) | 1;
}

static inline uint64_t salt(void)
{
    static uint64_t chosen;
    if (!chosen)
        chosen = random_salt();
    return chosen;
}

static inline size_t home_position(const KeyMap *map, uint64_t key)
{
    return mix(key ^ salt()) & (map->capacity - 1);
}

static size_t next_position(const KeyMap *map, size_t position)
{
    return (position + 1) & (map->capacity - 1);
}

KeyEntry *keymap_find(const KeyMap *map, uint64_t key, const KeyEntry *previous)
{
    if (map->count == 0)
        return NULL;
    size_t at =
        previous ? next_position(map, (size_t)(previous - map->entries)) : home_position(map, key);
    for (; map->entries[at].value; at = next_position(map, at)) {
        if (map->entries[at].key == key)
            return &map->entries[at];
    }
    return NULL;
}

void keymap_prefetch(const KeyMap *map, uint64_t key)
{
    if (map->count > 0) {
        __builtin_prefetch(&map->entries[home_position(map, key)]);
        __builtin_prefetch(&map->entries[(home_position(map, key) + 4) & (map->capacity - 1)]);
    }
}

static void place(KeyMap *map, KeyEntry entry)
{
    size_t at = home_position(map, entry.key);
    while (map->entries[at].value)
        at = next_position(map, at);
    map->entries[at] = entry;
}

void keymap_add(KeyMap *map, uint64_t key, uint32_t value)
{
    if (++map->count > map->capacity / 4 * 3) {
        const KeyMap old = *map;
        map->capacity = MAX(2 * old.capacity, 256);
        map->entries = bulk_grow(NULL, map->capacity, sizeof *map->entries);
        for (size_t i = 0; i < old.capacity; i++) {
            if (old.entries[i].value)
                place(map, old.entries[i]);
        }
        bulk_free(old.entries);
    }
    place(map, (KeyEntry){key, value});
}

/* Later entries move back into the hole, so searches still find them and need no tombstones. */
void keymap_remove(KeyMap *map, KeyEntry *entry)
{
    const size_t mask = map->capacity - 1;
    size_t hole = (size_t)(entry - map->entries);
    for (size_t at = next_position(map, hole); map->entries[at].value;
         at = next_position(map, at)) {
        if (((at - home_position(map, map->entries[at].key)) & mask) >= ((at - hole) & mask)) {
            map->entries[hole] = map->entries[at];
            hole = at;
        }
    }
    map->entries[hole].value = 0;
    map->count--;
}

void keymap_free(KeyMap *map)
{
    bulk_free(map->entries);
    *map = (KeyMap){0};
}

uint64_t key_of_text(Span text)
{
    uint64_t key = mix(salt() + span_length(text));
    while (!span_empty(text)) {
        uint64_t word = 0;
        const size_t length = MIN(span_length(text), sizeof word);
        memcpy(&word, text.at, length);
        key = mix(key ^ word);
        text.at += length;
    }
    return key;
}
