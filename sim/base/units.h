/* Formats numbers for people to read, and parses the sizes that they write. */
#ifndef SIM_BASE_UNITS_H
#define SIM_BASE_UNITS_H

#include <stdbool.h>
#include <stdint.h>

/* A Label is returned by value, so `show_bytes(n).text` can be an argument and needs no free. */
typedef struct {
    char text[40];
} Label;

Label show_bytes(uint64_t bytes);                               /* 812 B, 12.3 KiB */
Label show_count(uint64_t count);                               /* 1,234,567 */
Label show_percent(double share);                               /* 81.5%, or "-" for NaN */
Label show_fixed(double value, int decimals, const char *unit); /* also "-" for NaN */

/* Accepts 4096, 64K, 1.5M and 20MiB. Every unit is a power of 1024. */
bool parse_size(const char *text, uint64_t *bytes);

static inline const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

#endif
