/* Reads a log from text, in which other output may stand among the calls. A format describes its
 * lines, and what is common to all formats is done here. */
#ifndef SIM_TRACE_LOG_TEXT_H
#define SIM_TRACE_LOG_TEXT_H

#include "sim/io/input.h"
#include "sim/trace/log.h"

/* What a format makes of a line. Where several apply, the last in this list counts. */
typedef enum {
    LINE_READ,         /* it was understood, whether or not it held a call */
    LINE_OTHER,        /* it is not of this format, and is warned of if it looks like a call */
    LINE_UNKNOWN_CALL, /* it is left out with a warning */
    LINE_BROKEN,       /* it is a known call that cannot be read, and the log is refused */
} LineVerdict;

typedef struct {
    /* The line is not empty, and has no colour codes and no blanks at its ends. */
    LineVerdict (*read_line)(Log *log, Span line, void *state);
    void (*finish)(Log *log, void *state); /* optional; it is called after an error too */
    size_t state_size;                     /* the state starts as zeros */
    const char *expected;                  /* ends the message about a broken line */
    const char *read_as; /* optional; for a format that we only guess at, it is told to the user */
    void (*restart)(Log *log, void *state); /* optional; it is called before the blocks end */
    bool reads_comments;                    /* its calls start with '#' */
    bool own_addresses; /* the tool places the blocks, so addresses say nothing of the machine */
} LogSyntax;

/* A line that holds the text `restart`, if that is not NULL, ends every block and thread. */
bool log_read(Input *input, Builder *builder, const LogSyntax *syntax, const char *restart);

typedef VECTOR(char) LineBuffer;

/* Returns the line without a terminal's escape sequences. A copy, if needed, goes into `buffer`. */
Span without_escapes(Span line, LineBuffer *buffer);

/* Tells whether a function's name is like that of malloc, free or their kin. */
bool suggests_allocation(Span name);

/* Tells whether the text holds such a name with arguments, in whatever format. */
bool looks_like_call(Span line);

/* Consumes the letters, digits and underscores at the front of the text. */
Span take_name(Span *text);

/* Consumes a hex pointer, with or without 0x, or "(nil)". */
bool take_pointer(Span *text, uint64_t *address);

/* These consume the next word, and fail unless all of it is a pointer, or a number. */
bool take_pointer_word(Span *text, uint64_t *address);
bool take_number_word(Span *text, unsigned base, uint64_t *value);

/* Returns the bytes of a unit such as "KB" or "bytes", or 0 if the word is none. */
uint64_t unit_named(Span word);

/* These consume a number with an optional unit, as in "4 KB". */
bool take_size(Span *text, uint64_t *bytes);
bool take_size_word(Span *text, uint64_t *bytes);

/* Consumes a time such as 12.345, 10:20:30 or, with days, 01:10:20:30.456. */
bool take_timestamp(Span *text, uint64_t *microseconds);

/* Sets the log's time from a console's timestamp, in brackets or not, if the line starts with one.
 */
void note_console_time(Log *log, Span line);

/* Warns "VERB 3 NOUNs REST" at the first of the lines, if there are any. */
void warn_of_lines(Trace *trace, OddLines odd, const char *verb, const char *noun,
                   const char *rest);

#endif
