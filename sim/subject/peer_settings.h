/* The settings of system allocators. The user writes them as options, as in libc:arena_max=1, and
 * the allocator reads them from environment variables. */
#ifndef SIM_SUBJECT_PEER_SETTINGS_H
#define SIM_SUBJECT_PEER_SETTINGS_H

#include "sim/base/memory.h"
#include "sim/subject/peers.h"
#include "sim/wire/job.h"

/* Writes the variables for "key=value,...", one to a line. */
bool peer_environment(const Peer *peer, const char *options, char *out, size_t size, Error *error);

/* Returns whether the installed version has every setting that the options name. */
bool peer_has_settings(const Peer *peer, const char *options, Error *error);

/* Returns whether one of the options decides when pages go back to the kernel. */
bool options_steer_pages(const Peer *peer, const char *options);

/* Does the reverse of peer_environment for one NAME=VALUE. It adds each of the peer's settings in
 * it to one of two lists of options, which it may reallocate: those that mmsim knows, and the rest.
 */
void peer_read_variable(const Peer *peer, const char *variable, char **known, char **others);

/* Returns both lists as one, which the caller frees. Where both have a key, the second counts. */
char *options_joined(const char *first, const char *second);

/* Returns whether the options have every key of `part`, and optionally the same value for it. */
bool options_include(const char *options, const char *part, bool with_values);

/* Takes NAME=VALUE. */
bool steers_allocator(const char *variable);

/* Lists the variables in this process's environment that steer some system allocator. */
Strings allocator_variables(void);

/* Gives this process the allocator's variables in place of those. They point into `allocator`,
 * which is changed. */
void apply_settings(AllocatorSpec *allocator);

#endif
