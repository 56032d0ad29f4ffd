/* Finds out which version of a system allocator is installed, and which settings it reads. An
 * allocator ignores any other setting, so its figures would get a false label. */
#ifndef SIM_SUBJECT_INSTALLATION_H
#define SIM_SUBJECT_INSTALLATION_H

#include "sim/subject/peers.h"

typedef struct {
    const char *library; /* the name under which the loader finds it, or NULL if none can be used */
    const char *without_malloc; /* the name of a build that has no malloc, or NULL */
    unsigned version;           /* as in a Setting, or 0 if it is not known */
    uint64_t unread;            /* a bit for each of the peer's settings that it does not read */
} Installation;

const Installation *peer_installation(const Peer *peer);

/* Returns false if the installed version is known to ignore the setting. */
bool peer_knows(const Peer *peer, const Setting *setting);

#endif
