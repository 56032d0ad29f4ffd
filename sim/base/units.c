#include "sim/base/units.h"

#include "sim/base/span.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

static const char prefixes[] = "KMGTPE";

Label show_bytes(uint64_t bytes)
{
    Label label;
    if (bytes < 1024) {
        snprintf(label.text, sizeof label.text, "%" PRIu64 " B", bytes);
        return label;
    }
    double scaled = (double)bytes / 1024;
    const char *prefix = prefixes;
    for (; scaled >= 1023.95; prefix++)
        scaled /= 1024;
    snprintf(label.text, sizeof label.text, "%.1f %ciB", scaled, *prefix);
    return label;
}

Label show_count(uint64_t count)
{
    char digits[24];
    Label label = {""};
    const int length = snprintf(digits, sizeof digits, "%" PRIu64, count);
    for (int from = 0, to = 0; from < length; from++) {
        if (from > 0 && (length - from) % 3 == 0)
            label.text[to++] = ',';
        label.text[to++] = digits[from];
    }
    return label;
}

Label show_fixed(double value, int decimals, const char *unit)
{
    Label label = {"-"};
    if (isfinite(value))
        snprintf(label.text, sizeof label.text, "%.*f%s", decimals, value, unit);
    return label;
}

Label show_percent(double share)
{
    return show_fixed(100 * share, 1, "%");
}

bool parse_size(const char *text, uint64_t *bytes)
{
    Span rest = span_of(text);
    uint64_t whole = 0;
    double fraction = 0;
    if (!take_number(&rest, 10, &whole))
        return false;
    if (take_text(&rest, ".")) {
        for (int place = -1; !span_empty(rest) && is_digit(*rest.at); place--)
            fraction += (*rest.at++ - '0') * pow(10, place);
    }
    skip_blanks(&rest);
    uint64_t unit = 1;
    const char *prefix = span_empty(rest) ? NULL : strchr(prefixes, *rest.at & ~0x20);
    if (prefix && *prefix) {
        unit <<= 10 * (prefix - prefixes + 1);
        rest.at++;
        take_text(&rest, "i");
    }
    take_text(&rest, "B");
    return span_empty(rest) && (unit > 1 || fraction == 0) &&
           !__builtin_mul_overflow(whole, unit, bytes) &&
           !__builtin_add_overflow(*bytes, (uint64_t)(fraction * (double)unit), bytes);
}
