/* A Span points into text that it does not own. The functions here scan it, for line formats. */
#ifndef SIM_BASE_SPAN_H
#define SIM_BASE_SPAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <strings.h>

typedef struct {
    const char *at;
    const char *end;
} Span;

/* Gives the two arguments of "%.*s" in a message, and cuts the text to 60 bytes. */
#define SPAN_ARGS(span) (int)(span_length(span) < 60 ? span_length(span) : 60), (span).at

static inline Span span_of(const char *text)
{
    return (Span){text, text + strlen(text)};
}

static inline size_t span_length(Span span)
{
    return (size_t)(span.end - span.at);
}

static inline bool span_empty(Span span)
{
    return span.at == span.end;
}

static inline bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static inline bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline char lower_case(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

/* Consumes `text` if the span starts with it, in either case. The readers try many words on each
 * line, so the first letter is compared without a call. */
static inline bool take_text(Span *span, const char *text)
{
    if (*text && (span_empty(*span) || lower_case(*span->at) != lower_case(*text)))
        return false;
    const size_t length = strlen(text);
    if (span_length(*span) < length || (length > 1 && memcmp(span->at, text, length) != 0 &&
                                        strncasecmp(span->at, text, length) != 0))
        return false;
    span->at += length;
    return true;
}

/* Returns whether the span equals `text`, ignoring case. */
static inline bool span_is(Span span, const char *text)
{
    return take_text(&span, text) && span_empty(span);
}

/* Returns where `text` first stands in the span, or NULL. Case matters. On a short line, memmem
 * spends longer on its tables than on the search. */
static inline const char *span_find(Span span, const char *text)
{
    enum { SHORT_LINE = 256 };
    const size_t length = strlen(text);
    if (span_length(span) > SHORT_LINE || length == 0)
        return memmem(span.at, span_length(span), text, length);
    for (; span_length(span) >= length; span.at++) {
        span.at = memchr(span.at, *text, span_length(span) - length + 1);
        if (!span.at || memcmp(span.at, text, length) == 0)
            return span.at;
    }
    return NULL;
}

static inline void skip_blanks(Span *span)
{
    while (span->at < span->end && is_blank(*span->at))
        span->at++;
}

/* Returns the span without the blanks at either end. */
static inline Span without_blanks(Span span)
{
    skip_blanks(&span);
    while (!span_empty(span) && is_blank(span.end[-1]))
        span.end--;
    return span;
}

/* Consumes the next word and the blanks around it. */
static inline Span take_word(Span *span)
{
    skip_blanks(span);
    Span word = {span->at, span->at};
    while (word.end < span->end && !is_blank(*word.end))
        word.end++;
    span->at = word.end;
    skip_blanks(span);
    return word;
}

/* Consumes the next line, and returns it without its end. After the last one, `text->at` is NULL.
 */
static inline Span take_line(Span *text)
{
    const char *newline = memchr(text->at, '\n', span_length(*text));
    const Span line = {text->at, newline ? newline : text->end};
    text->at = newline ? newline + 1 : NULL;
    return line;
}

static inline unsigned digit_value(char c)
{
    const unsigned letter = (unsigned)(c | 0x20) - 'a';
    return is_digit(c) ? (unsigned)(c - '0') : letter < 6 ? letter + 10 : 16;
}

/* Consumes a number in `base`, or in hex after "0x". Fails on no digits and on overflow. */
static inline bool take_number(Span *span, unsigned base, uint64_t *value)
{
    const char *at = span->at;
    if (span_length(*span) > 2 && at[0] == '0' && (at[1] | 0x20) == 'x') {
        at += 2;
        base = 16;
    }
    const char *first = at;
    uint64_t sum = 0;
    for (; at < span->end && digit_value(*at) < base; at++) {
        if (__builtin_mul_overflow(sum, base, &sum) ||
            __builtin_add_overflow(sum, digit_value(*at), &sum))
            return false;
    }
    if (at == first)
        return false;
    span->at = at;
    *value = sum;
    return true;
}

/* Parses the span as a number, and fails if anything follows the number. */
static inline bool span_number(Span span, unsigned base, uint64_t *value)
{
    return take_number(&span, base, value) && span_empty(span);
}

#endif
