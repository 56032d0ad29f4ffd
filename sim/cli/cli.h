/* The command line: it parses flags, runs a command, and is the only folder that prints errors.
 * It may use every other folder, and no other folder uses it.
 *
 * A new command is a file in commands/ and a line in the table in main.c. */
#ifndef SIM_CLI_CLI_H
#define SIM_CLI_CLI_H

#include "sim/cli/messages.h"
#include "sim/cli/no_effect.h"
#include "sim/cli/replays.h"

typedef struct {
    const char *name;
    const char *operands; /* as the usage line shows them */
    const char *summary;
    const char *example;     /* what follows "mmsim" */
    size_t operand_count[2]; /* the least and the most */
    bool runs_program;       /* its operands are another program's command line */
    FlagLists flags;
    const char *also_common; /* a shared flag that its help shows first; may be NULL */
    void (*print_more_help)(FILE *out);

    /* A command with options of its own keeps them in a struct whose first member is the shared
     * Options, and may cast the pointer that it is given to that struct. */
    size_t options_size;
    const void *defaults; /* that struct before any flag is read; NULL for all zeros */

    /* A command has one of these two, and both return the exit status. `replay` gets a set with the
     * flags' allocators and plan but no files yet, and an empty list. The caller frees both. */
    int (*run)(const Options *options);
    int (*replay)(ReplaySet *set, Results *results);
} Command;

#endif
