/* Flags, described once for parsing and for --help. */
#ifndef SIM_CLI_FLAGS_H
#define SIM_CLI_FLAGS_H

#include "sim/base/memory.h"

#include <stdio.h>

/* Stores the value of `text` in `target`, and returns NULL. If the text is not valid, it returns
 * what was expected instead, such as "a whole number". */
typedef const char *FlagParser(const char *text, void *target);

typedef struct {
    const char *name; /* without the dashes; NULL for a flag that is only a letter */
    char letter;
    const char *value; /* the value's name in the help, or NULL; "[N]" is an optional number */
    const char *help;  /* NULL ends a list */
    FlagParser *parse;
    size_t offset; /* of the parser's target in the command's options */
} Flag;

/* The headings of a command's help, in their order. */
typedef enum {
    SECTION_COMMON,
    SECTION_GATE,
    SECTION_SCORE,
    SECTION_HEAP,
    SECTION_CHECKS,
    SECTION_MEASURES,
    SECTION_USER_CODE,
    SECTION_LOGS,
    SECTIONS
} HelpSection;

/* A row in a list of flags that is no flag. The help shows the rows after it in that section. A
 * list starts in the common section. */
#define UNDER(section)                                                                             \
    {                                                                                              \
        .help = "", .offset = (section)                                                            \
    }

FlagParser flag_switch;  /* a bool */
FlagParser flag_text;    /* a const char pointer */
FlagParser flag_append;  /* Arguments */
FlagParser flag_size;    /* a uint64_t above 0 */
FlagParser flag_count;   /* likewise, with k and M for thousands and millions */
FlagParser flag_natural; /* a uint64_t */
FlagParser flag_real;    /* a double from 0 up */
FlagParser flag_percent; /* a double, as a share of 1 */
FlagParser flag_align;   /* a size_t: 1, 2, 4, 8 or 16 */
FlagParser flag_lab;     /* an int: 2002, 2013 or 2016 */

/* Strings that belong to argv. */
typedef VECTOR(char *) Arguments;

enum { MOST_FLAG_LISTS = 12 };

/* A flag hides one of the same name in a later list, so a command can describe it anew. */
typedef const Flag *const FlagLists[MOST_FLAG_LISTS];

typedef struct {
    Arguments operands;         /* the arguments that are not flags, then an uncounted NULL */
    VECTOR(const Flag *) flags; /* the flags that were given */
} CommandLine;

typedef enum { FLAGS_OK, FLAGS_HELP, FLAGS_WRONG } FlagsStatus;

/* Stores the flags' values in `options`. With `rest_is_command`, the first operand ends the flags,
 * as "--" always does. The caller frees both lists of `line`. */
FlagsStatus flags_parse(FlagLists lists, char **argv, bool rest_is_command, void *options,
                        CommandLine *line, Error *error);

/* `name` is a long name without its dashes, or a single letter. */
bool flag_was_given(const CommandLine *line, const char *name);

/* `also_common` is NULL, or the name of a flag to show with the common ones wherever it is listed.
 */
void flags_print_help(FILE *out, FlagLists lists, const char *also_common);

#endif
