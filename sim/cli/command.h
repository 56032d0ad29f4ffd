/* A command of mmsim. A new one is a file in commands/ and a line in the table in main.c. */
#ifndef SIM_COMMAND_H
#define SIM_COMMAND_H

#include "sim/cli/flags.h"

typedef enum { EXIT_WELL = 0, EXIT_FAILED = 1, EXIT_TROUBLE = 2 } ExitStatus;

typedef struct {
    const char *name;
    const char *operands; /* as the usage line shows them */
    const char *summary;
    const char *example; /* what follows "mmsim" */
    size_t least_operands;
    size_t most_operands;
    bool runs_program; /* its operands are another program's command line */
    FlagLists flags;
    void (*print_more_help)(FILE *out);

    /* The operands end with a NULL that is not counted. Returns the exit status. */
    int (*run)(const Words *operands);
} Command;

/* A line on standard error, in which names cannot act on the terminal. */
PRINTF_LIKE(1) void say(const char *format, ...);
void warn_all(const Strings *warnings);

/* Says what went wrong and returns EXIT_TROUBLE. */
int trouble(const Error *error);

/* Shows a line that the next one replaces, if standard error is a terminal; NULL clears it. */
void show_progress(const char *text);

/* Has standard output written out, and returns EXIT_TROUBLE if any of it was lost. */
int finish_output(int status);

#endif
