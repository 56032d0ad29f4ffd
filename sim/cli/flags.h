/* Flags, described once for parsing and for --help. */
#ifndef SIM_FLAGS_H
#define SIM_FLAGS_H

#include "sim/base/memory.h"

#include <stdio.h>

/* Stores `text` in `target`. Returns NULL, or what was expected, such as "a size like 64K". */
typedef const char *FlagParser(const char *text, void *target);

typedef struct {
    const char *name; /* without the dashes; NULL for a flag that is only a letter */
    char letter;
    const char *value; /* its name in the help: NULL for none, in brackets for a number that may be
                          left out */
    const char *help;  /* NULL ends a list */
    FlagParser *parse;
    void *target;
} Flag;

FlagParser flag_switch;  /* a bool */
FlagParser flag_text;    /* a const char pointer */
FlagParser flag_append;  /* Words */
FlagParser flag_size;    /* a uint64_t above 0 */
FlagParser flag_count;   /* likewise, with k and M for thousands and millions */
FlagParser flag_natural; /* a uint64_t */
FlagParser flag_real;    /* a double from 0 up */
FlagParser flag_percent; /* a double, as a share of 1 */
FlagParser flag_lab;     /* an int: 2002, 2013 or 2016 */

/* Strings that belong to argv. */
typedef VECTOR(char *) Words;

enum { MOST_FLAG_LISTS = 10 };

typedef const Flag *const FlagLists[MOST_FLAG_LISTS];

typedef enum { FLAGS_OK, FLAGS_HELP, FLAGS_WRONG } FlagsStatus;

/* Sets the flags' targets and collects the other words. With `rest_is_command`, the first such word
 * ends the flags, as "--" always does. */
FlagsStatus flags_parse(FlagLists lists, char **argv, bool rest_is_command, Words *operands,
                        Error *error);

void flags_print_help(FILE *out, FlagLists lists);

#endif
