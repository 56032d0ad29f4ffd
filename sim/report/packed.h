/* Puts bulky data into the page. */
#ifndef SIM_REPORT_PACKED_H
#define SIM_REPORT_PACKED_H

#include <stdio.h>

void put_base64(FILE *out, const void *bytes, size_t length);

/* Writes text as gzip in base64, which analysis/report/unpack.js reads. */
void put_packed(FILE *out, const char *text);

#endif
