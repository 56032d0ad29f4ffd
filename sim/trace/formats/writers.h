/* The writers, which the formats' own files put in their descriptions. */
#ifndef SIM_WRITERS_H
#define SIM_WRITERS_H

#include "sim/trace/format.h"

void rep_write(FILE *out, const Trace *trace, WriteOptions *options);
void json_write(FILE *out, const Trace *trace, WriteOptions *options);
void jsonl_write(FILE *out, const Trace *trace, WriteOptions *options);

void json_write_ahead(FILE *out, const Trace *trace, size_t from, size_t to);
void jsonl_write_ahead(FILE *out, const Trace *trace, size_t from, size_t to);

#endif
