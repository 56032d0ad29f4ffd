/* Warnings of flags that have no effect beside the others. */
#ifndef SIM_CLI_NO_EFFECT_H
#define SIM_CLI_NO_EFFECT_H

#include "sim/cli/options.h"

/* If `holds`, warns that each given one of `flags` has no effect, and says `when`. The flags are
 * spelled with their dashes and separated by spaces. */
void no_effect(const Options *options, const char *flags, bool holds, const char *when);

/* These two make such warnings for the flags that commands share. */
void warn_of_repeated_flags(const Options *options);
void warn_of_unused_settings(const Options *options, const Subjects *subjects);

#endif
