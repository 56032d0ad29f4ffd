#include "sim/base/text.h"

#include "sim/base/memory.h"

#include <unistd.h>
#include <wchar.h>

static uint32_t code_point(const char *at, size_t length)
{
    uint32_t code = (uint8_t)at[0] & (length == 1 ? 0x7fU : 0xffU >> (length + 1));
    for (size_t i = 1; i < length; i++)
        code = code << 6 | ((uint8_t)at[i] & 0x3fU);
    return code;
}

size_t utf8_length(Span text)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t lead = (uint8_t)*text.at;
    if (lead < 0x80)
        return 1;
    size_t length = 0; /* the first byte starts with as many 1 bits as the character has bytes */
    while (lead & (0x80 >> length))
        length++;
    if (length < 2 || length > 4 || length > span_length(text))
        return 0;
    for (size_t i = 1; i < length; i++) {
        if (((uint8_t)text.at[i] & 0xc0) != 0x80)
            return 0;
    }
    const uint32_t code = code_point(text.at, length);
    const bool is_surrogate = code >= 0xd800 && code < 0xe000;
    return code < least[length] || code > 0x10ffff || is_surrogate ? 0 : length;
}

/* Matches control characters, marks that reorder text on a screen, and the two that XML forbids. */
static bool is_control(uint32_t code)
{
    return code < 0x20 || (code >= 0x7f && code < 0xa0) || (code >= 0x2028 && code <= 0x202e) ||
           (code >= 0x2066 && code <= 0x2069) || code == 0xfffe || code == 0xffff;
}

char *printable(const char *text)
{
    char *copy = must_alloc(4 * strlen(text) + 1, 1);
    char *to = copy;
    for (Span rest = span_of(text); !span_empty(rest);) {
        const size_t length = utf8_length(rest);
        if (length == 0 || is_control(code_point(rest.at, length))) {
            to += snprintf(to, 5, "\\x%02x", (uint8_t)*rest.at++);
        } else {
            to = mempcpy(to, rest.at, length);
            rest.at += length;
        }
    }
    return copy;
}

size_t display_width(const char *text)
{
    size_t width = 0;
    for (Span rest = span_of(text); !span_empty(rest);) {
        const size_t length = MAX(utf8_length(rest), 1);
        const int columns = wcwidth((wchar_t)code_point(rest.at, length));
        width += columns < 0 ? 1 : (size_t)columns;
        rest.at += length;
    }
    return width;
}

bool is_capable_terminal(FILE *out)
{
    const char *terminal = getenv("TERM");
    return isatty(fileno(out)) && !(terminal && strcmp(terminal, "dumb") == 0);
}

void put_printable(FILE *out, const char *text)
{
    char *shown = printable(text);
    fputs(shown, out);
    free(shown);
}

void put_markup(FILE *out, const char *text)
{
    char *shown = printable(text);
    for (const char *at = shown; *at; at++) {
        if (strchr("<>&\"'", *at))
            fprintf(out, "&#%d;", *at);
        else
            putc(*at, out);
    }
    free(shown);
}

void put_json_string(FILE *out, const char *text)
{
    putc('"', out);
    for (Span rest = span_of(text); !span_empty(rest);) {
        const size_t length = utf8_length(rest);
        const uint32_t code = length ? code_point(rest.at, length) : 0;
        if (length == 0)
            fprintf(out, "\\\\x%02x", (uint8_t)*rest.at);
        else if (code == '"' || code == '\\')
            fprintf(out, "\\%c", *rest.at);
        else if (code == '\n')
            fputs("\\n", out);
        else if (is_control(code) || code == '<')
            fprintf(out, "\\u%04x", code);
        else
            fwrite(rest.at, 1, length, out);
        rest.at += MAX(length, 1);
    }
    putc('"', out);
}

void put_csv_field(FILE *out, const char *text)
{
    char *shown = printable(text);
    const char first = shown[strspn(shown, " ")];
    const bool formula = first && strchr("=+-@", first) && strcmp(shown, "-") != 0;
    const bool quoted = strpbrk(shown, ",;\"") != NULL;
    fputs(quoted ? "\"" : "", out);
    fputs(formula ? "'" : "", out);
    for (const char *at = shown; *at; at++) {
        if (*at == '"')
            putc('"', out);
        putc(*at, out);
    }
    fputs(quoted ? "\"" : "", out);
    free(shown);
}

/* Our output spells out bytes that a terminal would not show, so printf has to put them back. A
 * shell drops newlines from the end of its output, so those need the quotes of bash and POSIX 2024.
 */
static char *escaped_shell_word(const char *text, const char *plain)
{
    const bool ends_line = has_suffix(text, "\n");
    char *word = must_alloc(4 * strlen(text) + 20, 1);
    char *to = stpcpy(word, ends_line ? "$'" : "\"$(printf '");
    for (const char *at = text; *at; at++)
        to += snprintf(to, 5, strchr(plain, *at) && *at != '-' ? "%c" : "\\%03o", (uint8_t)*at);
    stpcpy(to, ends_line ? "'" : "')\"");
    return word;
}

char *shell_word(const char *text)
{
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=./:,";
    if (*text && !text[strspn(text, plain)])
        return must_copy(text);
    char *shown = printable(text);
    const bool shows_whole = strcmp(shown, text) == 0;
    free(shown);
    if (!shows_whole)
        return escaped_shell_word(text, plain);
    char *word = must_alloc(4 * strlen(text) + 3, 1);
    char *to = word;
    *to++ = '\'';
    for (; *text; text++)
        to = *text == '\'' ? stpcpy(to, "'\\''") : mempcpy(to, text, 1);
    *to = '\'';
    return word;
}

char *shell_words(char *const words[])
{
    char *line = must_copy("");
    for (char *const *word = words; *word; word++) {
        char *quoted = shell_word(*word);
        const size_t length = strlen(line);
        line = must_realloc(line, length + strlen(quoted) + 2, 1);
        stpcpy(stpcpy(line + length, word == words ? "" : " "), quoted);
        free(quoted);
    }
    return line;
}

char *span_copy(Span span)
{
    return must_format("%.*s", (int)span_length(span), span.at);
}

char *path_in(const char *folder, const char *name)
{
    return must_format("%s%s%s", folder, has_suffix(folder, "/") ? "" : "/", name);
}

const char *base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

bool has_suffix(const char *text, const char *suffix)
{
    return strlen(text) >= strlen(suffix) &&
           strcasecmp(text + strlen(text) - strlen(suffix), suffix) == 0;
}

bool is_one_of(const char *text, const char *words)
{
    for (size_t length = 0; *words; words += length + (words[length] != '\0')) {
        length = strcspn(words, " |");
        if (span_is((Span){words, words + length}, text))
            return true;
    }
    return false;
}

bool mentions_any(const char *text, const char *words)
{
    for (Span rest = span_of(words); !span_empty(rest);) {
        const Span word = take_word(&rest);
        for (const char *at = text; *at; at++) {
            if (strncasecmp(at, word.at, span_length(word)) == 0)
                return true;
        }
    }
    return false;
}

bool take_option(const char **options, Span *key, Span *value)
{
    const char *start = *options;
    const size_t length = strcspn(start, ",");
    const size_t key_length = strcspn(start, "=,");
    *key = (Span){start, start + key_length};
    *value = (Span){start + MIN(key_length + 1, length), start + length};
    *options += length + (start[length] == ',');
    return key_length < length;
}

enum { LONGEST_WORD = 32 };

/* Counts the insertions, deletions, changes and swaps of neighbours that turn `a` into `b`. */
static size_t edit_distance(const char *a, const char *b)
{
    size_t cost[LONGEST_WORD + 1][LONGEST_WORD + 1];
    const size_t rows = strnlen(a, LONGEST_WORD);
    const size_t columns = strnlen(b, LONGEST_WORD);
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            size_t least = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
            least = MIN(least, cost[i - 1][j - 1] + ((a[i - 1] | 0x20) != (b[j - 1] | 0x20)));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                least = MIN(least, cost[i - 2][j - 2] + 1);
            cost[i][j] = least;
        }
    }
    return cost[rows][columns];
}

void suggest(Suggestion *suggestion, const char *candidate)
{
    const size_t length = strlen(suggestion->word);
    const bool prefix = length >= 3 && strncmp(suggestion->word, candidate, length) == 0;
    const size_t distance = prefix ? 1 : edit_distance(suggestion->word, candidate);
    if (distance <= 1 + length / 4 && (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = candidate;
        suggestion->distance = distance;
        snprintf(suggestion->hint, sizeof suggestion->hint, "; did you mean '%s'?", candidate);
    }
}
