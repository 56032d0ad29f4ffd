#include "sim/supervisor/printed.h"

#include "sim/base/units.h"
#include "sim/io/output.h"

#include <unistd.h>

/* Code that prints without end must not keep mmsim from looking at the clock. */
enum { MOST_READS = 64 };

static size_t place_of(uint64_t line)
{
    return (size_t)(line < KEPT_LINES ? line : KEPT_LINES + (line - KEPT_LINES) % (KEPT_LINES + 1));
}

void printed_drain(Printed *printed, int pipe)
{
    char bytes[1 << 16];
    ssize_t count = 0;
    for (int reads = 0; reads < MOST_READS && (count = read(pipe, bytes, sizeof bytes)) > 0;
         reads++) {
        for (const char *at = bytes; at < bytes + count; at++) {
            char *line = printed->lines[place_of(printed->count)];
            if (*at != '\n' && *at != '\0' && printed->length + 1 < KEPT_LINE_BYTES)
                line[printed->length++] = *at;
            line[printed->length] = '\0';
            if (*at == '\n') {
                printed->count++;
                printed->length = 0;
            }
        }
    }
}

char *printed_text(const Printed *printed)
{
    const uint64_t total = printed->count + (printed->length > 0);
    if (total == 0)
        return NULL;
    TextStream text;
    FILE *out = text_open(&text);
    for (uint64_t line = 0; line < total; line++) {
        if (line == KEPT_LINES && total > 2 * KEPT_LINES + 1) {
            line = total - KEPT_LINES;
            fprintf(out, "[%s more lines; --all-output shows them]\n",
                    show_count(line - KEPT_LINES).text);
        }
        fprintf(out, "%s\n", printed->lines[place_of(line)]);
    }
    return text_close(&text);
}
