/* A hash table from 64-bit keys to nonzero 32-bit values.
 *
 * The hash is salted at random, so no input can be built to collide. Nothing depends on the order
 * of the entries, so results stay the same from run to run. */
#ifndef SIM_BASE_KEYMAP_H
#define SIM_BASE_KEYMAP_H

#include "sim/base/span.h"

typedef struct __attribute__((packed, aligned(4))) {
    uint64_t key;
    uint32_t value; /* 0 in an empty entry */
} KeyEntry;

/* All zeros is an empty map. */
typedef struct {
    KeyEntry *entries;
    size_t capacity;
    size_t count;
} KeyMap;

/* Returns the first entry with this key, or the next one after `previous`; NULL if none is left. */
KeyEntry *keymap_find(const KeyMap *map, uint64_t key, const KeyEntry *previous);

/* Starts to load the memory that a search for this key will read. */
void keymap_prefetch(const KeyMap *map, uint64_t key);

/* keymap_add adds an entry even if the key has one. Both calls invalidate pointers to entries. */
void keymap_add(KeyMap *map, uint64_t key, uint32_t value);
void keymap_remove(KeyMap *map, KeyEntry *entry);

void keymap_free(KeyMap *map);

/* Hashes text to a salted key. Two different texts can, very rarely, get the same key. */
uint64_t key_of_text(Span text);

#endif
