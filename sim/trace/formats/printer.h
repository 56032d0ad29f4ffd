/* Buffered printing for the writers of traces, where printf would take most of the time. */
#ifndef SIM_TRACE_FORMATS_PRINTER_H
#define SIM_TRACE_FORMATS_PRINTER_H

#include <endian.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { PRINTER_BYTES = 64 << 10, PRINTER_LINE = 320 };

typedef struct {
    FILE *out;
    size_t length;
    char text[PRINTER_BYTES];
} Printer;

static inline void printer_flush(Printer *printer)
{
    fwrite(printer->text, 1, printer->length, printer->out);
    printer->length = 0;
}

/* Makes room for PRINTER_LINE bytes; the functions below do not check. */
static inline void printer_begin_line(Printer *printer)
{
    if (printer->length > PRINTER_BYTES - PRINTER_LINE)
        printer_flush(printer);
}

static inline void print_text(Printer *printer, const char *text)
{
    memcpy(printer->text + printer->length, text, strlen(text) + 1);
    printer->length += strlen(text);
}

/* Returns the eight digits of a number below 100 million, one in each byte, starting at the lowest.
 * It splits the number into groups of four digits, then two, then one, working on all groups at
 * once. `* 5243 >> 19` divides by 100, and `* 103 >> 10` divides by 10. */
static inline uint64_t eight_digits(uint64_t number)
{
    const uint64_t fours = number / 10000 | number % 10000 << 32;
    const uint64_t hundreds = fours * 5243 >> 19 & UINT64_C(0x0000007f0000007f);
    const uint64_t twos = hundreds | (fours - hundreds * 100) << 16;
    const uint64_t tens = twos * 103 >> 10 & UINT64_C(0x000f000f000f000f);
    return tens | (twos - tens * 10) << 8;
}

static inline void print_number(Printer *printer, uint64_t number)
{
    char *to = printer->text + printer->length;
    if (number < 10) {
        *to = (char)('0' + number);
        printer->length++;
        return;
    }
    if (number >= 100000000) {
        printer->length += (size_t)sprintf(to, "%" PRIu64, number);
        return;
    }
    const uint64_t digits = eight_digits(number);
    const unsigned zeros = (unsigned)__builtin_ctzll(digits | UINT64_C(1) << 56) / 8;
    const uint64_t text = htole64((digits | UINT64_C(0x3030303030303030)) >> 8 * zeros);
    memcpy(to, &text, sizeof text);
    printer->length += sizeof text - zeros;
}

static inline void print_field(Printer *printer, const char *prefix, uint64_t number)
{
    print_text(printer, prefix);
    print_number(printer, number);
}

#endif
