/* The formats of traces. A new one is a file in formats/ and a line in the table in format.c. */
#ifndef SIM_FORMAT_H
#define SIM_FORMAT_H

#include "sim/io/input.h"
#include "sim/trace/builder.h"

#include <stdio.h>

typedef struct {
    int lab;        /* the lab generation that a .rep file is for; 0 suits the drivers of all */
    size_t written; /* operations that write_ahead has put in the file already */
    Strings losses; /* filled in: what the format cannot hold */
} WriteOptions;

typedef struct {
    const char *name;
    const char *extension;         /* NULL for a format that is only read */
    bool (*recognizes)(Span line); /* without its leading blanks, and not empty */
    bool (*read)(Input *input, Builder *builder);
    void (*write)(FILE *out, const Trace *trace, WriteOptions *options);
    /* Optional: writes a range of operations before the later ones are known. */
    void (*write_ahead)(FILE *out, const Trace *trace, size_t from, size_t to);
} Format;

typedef enum {
    LOAD_OK,
    LOAD_BROKEN,
    LOAD_FOREIGN, /* plainly something other than a trace */
} LoadStatus;

/* Reads a trace in whatever format its content shows. On failure there is nothing to free. */
LoadStatus trace_load(const char *path, Trace *trace, Error *error);

/* The format to write: the one called `name`, or if that is NULL the one of the path's extension.
 */
const Format *format_for_writing(const char *path, const char *name, Error *error);

/* Whether the path ends like a trace's, such as in .rep or .json.gz. */
bool has_trace_extension(const char *path);

/* The length of `path` before its extension and that of its compression. */
size_t stem_length(const char *path);

bool trace_save(const Trace *trace, const char *path, const Format *format, WriteOptions *options,
                Error *error);

#endif
