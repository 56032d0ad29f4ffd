/* The formats of traces. A new one is a file in formats/ and a line in the table in format.c. */
#ifndef SIM_TRACE_FORMAT_H
#define SIM_TRACE_FORMAT_H

#include "sim/trace/formats/json_tables.h"
#include "sim/trace/log_text.h"

#include <stdio.h>

/* Something that a format cannot hold: "COUNT NOUNs FATE", or without a noun only "FATE". */
typedef struct {
    uint64_t count;
    const char *noun, *fate;
} Loss;

/* What to write of a trace that goes out in pieces. All zeros stands for the whole trace. */
typedef struct {
    size_t from;      /* the index of the piece's first operation */
    size_t held_back; /* the operations after its last one; only the last piece leaves none */
    bool has_tables;  /* it carries the tables so far, as the last piece always does */

    /* The writer keeps these from one piece to the next. */
    size_t rows_written[JSON_TABLES];
    uint64_t blocks;
    uint32_t time;
} Piece;

typedef struct {
    int lab; /* the lab generation that a .rep file is for; 0 suits the drivers of all */
    Piece piece;
    VECTOR(Loss) losses; /* the writer fills this in, and the caller frees it */
} WriteOptions;

static inline bool is_first_piece(const Trace *trace, const Piece *piece)
{
    return trace->forgotten + piece->from == 0;
}

static inline bool is_whole_trace(const Trace *trace, const Piece *piece)
{
    return is_first_piece(trace, piece) && piece->held_back == 0;
}

static inline size_t piece_end(const Trace *trace, const Piece *piece)
{
    return trace->op_count - piece->held_back;
}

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

    /* A format whose header has totals gives this. Now and then, what it prints replaces the
     * start of the file. */
    void (*write_header)(FILE *out, const Trace *trace, const WriteOptions *options);
    bool shares_extension; /* most files with its extension are no traces */
} Format;

typedef enum {
    LOAD_OK,
    LOAD_BROKEN,
    LOAD_FOREIGN,  /* plainly something other than a trace */
    LOAD_DOUBTFUL, /* it is broken, but only a guess made it a trace, so it may be something else */
    LOAD_PACKED,   /* an archive that we do not read, which may or may not hold traces */
} LoadStatus;

/* Reads a trace in whatever format its content shows. On failure there is nothing to free. */
LoadStatus trace_load(const char *path, const ReadOptions *options, Trace *trace, Error *error);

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

/* For the writers: these add to `losses`, unless the count is 0. The strings are not copied. The
 * extras are what only JSON can hold. */
void add_loss(WriteOptions *options, uint64_t count, const char *noun, const char *fate);
void add_lost_extras(const Trace *trace, WriteOptions *options);

/* The writers, which are defined in formats/. */
void rep_write(FILE *out, const Trace *trace, WriteOptions *options);
void rep_write_header(FILE *out, const Trace *trace, const WriteOptions *options);
void csv_write(FILE *out, const Trace *trace, WriteOptions *options);
void json_write(FILE *out, const Trace *trace, WriteOptions *options);
void jsonl_write(FILE *out, const Trace *trace, WriteOptions *options);

#endif
