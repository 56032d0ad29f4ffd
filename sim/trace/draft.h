/* A trace's file that is written while the trace still grows. The trace forgets what is in the
 * file, so its memory does not grow with its length. */
#ifndef SIM_TRACE_DRAFT_H
#define SIM_TRACE_DRAFT_H

#include "sim/io/output.h"
#include "sim/trace/format.h"

/* Set the first three members and `options.lab`, and zero the rest. A Draft must not be moved once
 * it is in use. The caller frees `options.losses`. */
typedef struct {
    const Format *format;
    Builder *builder;
    const char *likely_path;
    WriteOptions options;
    Output output; /* it has no stream before the first piece */
    bool failed;   /* `error` is set, and nothing more is written */
    Error error;
} Draft;

/* Returns whether a file can be written in pieces. A pipe cannot, since it may turn out to be meant
 * for a later trace. Neither can a header with totals, once it is compressed. */
bool can_be_drafted(const Format *format, const char *path);

/* Writes one piece if more than `waiting` operations would still be left, and says whether it did.
 */
bool draft_continue(Draft *draft, size_t waiting);

/* Returns whether there is anything for draft_publish to write, which it must have. */
bool draft_has_news(const Draft *draft);

/* Writes one piece with the tables so far, and makes the file readable at `path`. Until the first
 * call the file has no name, so a short program never meets it in its folder. */
void draft_publish(Draft *draft, const char *path);

/* Writes the rest, and saves the file as `path`. Returns false if the draft has failed. */
bool draft_finish(Draft *draft, const char *path);

#endif
