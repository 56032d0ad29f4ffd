/* The formats of traces. A new one is a file in formats/ and a line in the table in format.c. */
#ifndef SIM_TRACE_FORMAT_H
#define SIM_TRACE_FORMAT_H

#include "sim/trace/log_text.h"

#include <stdio.h>

typedef struct {
    int lab;        /* the lab generation that a .rep file is for; 0 suits the drivers of all */
    size_t written; /* the operations that earlier pieces have put in the file */
    size_t piece;   /* if not 0, only this many more are written, and the file is left unfinished */
    Strings losses; /* the writer lists here what its format cannot hold */
} WriteOptions;

typedef struct {
    const char *restart; /* in a log, a line with this text ends every block; may be NULL */
    const char *keys;    /* the value of --keys, or NULL */
} ReadOptions;

/* A file needs the usual weight to be a trace at all. */
enum { USUAL_WEIGHT = 2, DECISIVE_WEIGHT = 1 << 20 };

typedef struct {
    const char *name;
    const char *extension;         /* NULL for a format that is only read */
    bool (*recognizes)(Span line); /* the line is not empty and starts with no blank */
    bool (*resembles)(Span line);  /* optional; it decides only if no line is recognized */

    /* Formats that look alike, or like any text, have this. It says how much a line speaks for the
     * format. */
    size_t (*weigh)(Span line, const ReadOptions *options);

    bool (*read)(Input *input, Builder *builder, const ReadOptions *options);
    const LogSyntax *log; /* a log gives this in place of `read` */
    void (*write)(FILE *out, const Trace *trace, WriteOptions *options);
    bool shares_extension; /* most files with its extension are no traces */
    bool writes_pieces;    /* whether `write` can start before the last operation is known */
} Format;

typedef enum {
    LOAD_OK,
    LOAD_BROKEN,
    LOAD_FOREIGN,  /* plainly something other than a trace */
    LOAD_DOUBTFUL, /* it is broken, but only a guess made it a trace, so it may be something else */
    LOAD_PACKED,   /* an archive that we do not read, which may or may not hold traces */
} LoadStatus;

/* Reads a trace in whatever format its content shows. On failure there is nothing to free. */
LoadStatus trace_load(const char *path, Trace *trace, Error *error);
LoadStatus trace_load_with(const char *path, const ReadOptions *options, Trace *trace,
                           Error *error);

/* Returns whether the start of the file shows some format, even if the rest is broken. */
bool looks_like_trace(const char *path);

bool is_log_format(const char *name);

/* Finds the format called `name` or, if that is NULL, the one that the extension stands for. */
const Format *format_for_writing(const char *path, const char *name, Error *error);

/* Whether the path ends like a trace's, such as in .rep or .json.gz. */
bool has_trace_extension(const char *path);

/* The length of `path` before its extension and that of its compression. */
size_t stem_length(const char *path);

/* The extension with its dot, before that of the compression. */
Span extension_of(const char *path);

bool trace_save(const Trace *trace, const char *path, const Format *format, WriteOptions *options,
                Error *error);

/* For the writers: these add to `losses`. The extras are what only JSON can hold. */
void add_loss(WriteOptions *options, uint64_t count, const char *noun, const char *fate);
void add_lost_extras(const Trace *trace, WriteOptions *options);

/* The writers, which are defined in formats/. */
void rep_write(FILE *out, const Trace *trace, WriteOptions *options);
void csv_write(FILE *out, const Trace *trace, WriteOptions *options);
void json_write(FILE *out, const Trace *trace, WriteOptions *options);
void jsonl_write(FILE *out, const Trace *trace, WriteOptions *options);

#endif
