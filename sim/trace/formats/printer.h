/* Buffered printing for the writers of traces, where printf would take most of the time. */
#ifndef SIM_PRINTER_H
#define SIM_PRINTER_H

#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { PRINTER_BYTES = 64 << 10, PRINTER_LINE = 256 };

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

/* Makes room for PRINTER_LINE bytes; the two functions below do not check. */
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

static inline void print_number(Printer *printer, uint64_t number)
{
    enum { MOST_DIGITS = 24 };
    char digits[2 * MOST_DIGITS];
    size_t count = 0;
    do
        digits[MOST_DIGITS - ++count] = (char)('0' + number % 10);
    while (number /= 10);
    memcpy(printer->text + printer->length, digits + MOST_DIGITS - count, MOST_DIGITS);
    printer->length += count;
}

#endif
