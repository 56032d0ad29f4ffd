/* The settings of system allocators. The user writes them as options, as in libc:arena_max=1, and
 * the allocator reads them from environment variables. */
#ifndef SIM_SUBJECT_PEER_SETTINGS_H
#define SIM_SUBJECT_PEER_SETTINGS_H

#include "sim/base/memory.h"
#include "sim/subject/peers.h"

/* Writes the variables for "key=value,...", one to a line. */
bool peer_environment(const Peer *peer, const char *options, char *out, size_t size, Error *error);

/* Returns whether the installed version has every setting that the options name. */
bool peer_has_settings(const Peer *peer, const char *options, Error *error);

/* Returns whether one of the options decides when pages go back to the kernel. */
bool options_steer_pages(const Peer *peer, const char *options);

/* Lists the variables in this process's environment that steer some system allocator. */
Strings allocator_variables(void);

#endif
