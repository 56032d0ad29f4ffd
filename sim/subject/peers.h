/* The system allocators that are known by name. */
#ifndef SIM_SUBJECT_PEERS_H
#define SIM_SUBJECT_PEERS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    const char *key;
    const char *values; /* "N", "SIZE", or words such as "true|false" */
    int64_t least, most;
    bool steers_pages; /* it decides when pages go back to the kernel */
    const char *summary;
    /* The first version that has it and the first that ignores it, or 0. They are given only where
     * the library cannot be asked. A version is 100 times its major number plus its minor one. */
    unsigned since, until;
} Setting;

/* How settings are written in the environment: `start`, and then for each `prefix`, its key,
 * `equals` and its value. Without a `start`, each is a variable of its own, in capitals. */
typedef struct {
    const char *start, *prefix, *equals, *between;
} Spelling;

typedef struct {
    const char *name;
    const char *libraries[5]; /* its names on different systems, the usual one first */
    const char *package;      /* one that brings it on every version of Debian and Ubuntu */
    const char *summary;
    Spelling spelling;
    const Setting *settings;
    const char *keep_pages; /* the options under which it gives no pages back */
    const char *trials[5];  /* the options that `-a system` tries, besides none */
    bool has_timer;         /* It gives pages back some time after they were freed. */
} Peer;

enum { PEERS = 4 };

/* Returns NULL past the last. */
const Peer *peer_at(size_t index);

/* Returns the peer that "NAME" or "NAME:OPTIONS" names, or NULL. */
const Peer *peer_named(const char *name);

/* Returns the options in "NAME:OPTIONS", or an empty text. */
const char *options_in(const char *name);

/* Returns the peer whose library, of any version, is at this path, or NULL. */
const Peer *peer_of_library(const char *path);

#endif
