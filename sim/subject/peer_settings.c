#include "sim/subject/peer_settings.h"

#include "sim/base/text.h"
#include "sim/base/units.h"
#include "sim/io/output.h"
#include "sim/subject/installation.h"

#include <ctype.h>
#include <inttypes.h>
#include <unistd.h>

enum { LONGEST_VALUE = 32 };

/* Of several rows with the key, it returns the one for the installed version. */
static const Setting *find_setting(const Peer *peer, Span key, Error *error)
{
    char word[64];
    snprintf(word, sizeof word, "%.*s", SPAN_ARGS(key));
    Suggestion suggestion = {.word = word};
    const Setting *found = NULL;
    for (const Setting *setting = peer->settings; setting->key; setting++) {
        if (strcmp(setting->key, word) == 0 && (!found || peer_knows(peer, setting)))
            found = setting;
        suggest(&suggestion, setting->key);
    }
    if (!found)
        error_set(error, "%s has no option '%s'%s", peer->name, word,
                  suggestion.best ? suggestion.hint : "; 'mmsim list' shows them");
    return found;
}

/* Spells the value as the allocator reads it. An allocator would ignore a wrong one in silence. */
static bool spell_value(const Setting *setting, Span value, char text[LONGEST_VALUE], Error *error)
{
    snprintf(text, LONGEST_VALUE, "%.*s", SPAN_ARGS(value));
    const bool is_size = strcmp(setting->values, "SIZE") == 0;
    if (!is_size && strcmp(setting->values, "N") != 0) {
        for (char *letter = text; *letter; letter++)
            *letter = (char)tolower((unsigned char)*letter);
        return is_one_of(text, setting->values) ||
               FAIL(error, "%s takes %s, not '%.*s'", setting->key, setting->values,
                    SPAN_ARGS(value));
    }
    uint64_t size = 0;
    char *end = NULL;
    int64_t number = strtoll(text, &end, 10);
    bool valid = *text && !*end;
    if (is_size && parse_size(text, &size) && size <= INT64_MAX) {
        number = (int64_t)size;
        valid = true;
    }
    if (!valid || span_length(value) >= LONGEST_VALUE || number < setting->least ||
        number > setting->most)
        return FAIL(error, "%s takes a %s from %" PRId64 " to %" PRId64 ", not '%.*s'",
                    setting->key, is_size ? "size in bytes" : "whole number", setting->least,
                    setting->most, SPAN_ARGS(value));
    snprintf(text, LONGEST_VALUE, "%" PRId64, number);
    return true;
}

bool peer_environment(const Peer *peer, const char *options, char *out, size_t size, Error *error)
{
    const Spelling *spelling = &peer->spelling;
    uint64_t given = 0;
    for (*out = '\0'; *options;) {
        Span key;
        Span value;
        char text[LONGEST_VALUE];
        take_option(&options, &key, &value);
        const Setting *setting = find_setting(peer, key, error);
        if (!setting || !spell_value(setting, value, text, error))
            return false;
        const uint64_t bit = UINT64_C(1) << (setting - peer->settings);
        if (given & bit)
            return FAIL(error, "the option '%s' is given twice", setting->key);
        char name[64] = "";
        for (size_t i = 0; setting->key[i]; i++)
            name[i] = (char)(*spelling->start ? setting->key[i] : toupper(setting->key[i]));
        snprintf(out + strlen(out), size - strlen(out), "%s%s%s%s%s",
                 given ? spelling->between : spelling->start, spelling->prefix, name,
                 spelling->equals, text);
        given |= bit;
    }
    return true;
}

bool peer_has_settings(const Peer *peer, const char *options, Error *error)
{
    for (Span key, value; *options;) {
        take_option(&options, &key, &value);
        const Setting *setting = find_setting(peer, key, error);
        if (!setting)
            return false;
        if (!peer_knows(peer, setting))
            return FAIL(error,
                        "the installed version of %s has no option '%s'; 'mmsim list' shows "
                        "those that it has",
                        peer->name, setting->key);
    }
    return true;
}

bool options_steer_pages(const Peer *peer, const char *options)
{
    bool steers = false;
    Error unused;
    for (Span key, value; *options;) {
        take_option(&options, &key, &value);
        const Setting *setting = find_setting(peer, key, &unused);
        steers |= setting && setting->steers_pages;
    }
    return steers;
}

static bool spans_equal(Span a, Span b)
{
    return span_length(a) == span_length(b) && memcmp(a.at, b.at, span_length(a)) == 0;
}

/* Returns whether the options have the key, and if `value` is not NULL, with that value. */
static bool has_option(const char *options, Span key, const Span *value)
{
    for (Span known, its_value; *options;) {
        take_option(&options, &known, &its_value);
        if (spans_equal(known, key))
            return !value || spans_equal(its_value, *value);
    }
    return false;
}

bool options_include(const char *options, const char *part, bool with_values)
{
    bool includes = true;
    for (Span key, value; *part;) {
        take_option(&part, &key, &value);
        includes &= has_option(options, key, with_values ? &value : NULL);
    }
    return includes;
}

char *options_joined(const char *first, const char *second)
{
    TextStream text;
    FILE *out = text_open(&text);
    const char *comma = "";
    for (Span key, value; *first;) {
        take_option(&first, &key, &value);
        if (!has_option(second, key, NULL)) {
            fprintf(out, "%s%.*s=%.*s", comma, SPAN_ARGS(key), SPAN_ARGS(value));
            comma = ",";
        }
    }
    fprintf(out, "%s%s", *second ? comma : "", second);
    return text_close(&text);
}

static void add_option(char **options, const char *option)
{
    char *joined = options_joined(*options, option);
    free(*options);
    *options = joined;
}

/* A number with a unit is no known setting, since an allocator would not read it as we do. */
static void read_setting(const Peer *peer, const char *text, char **known, char **others)
{
    const Spelling *spelling = &peer->spelling;
    const size_t prefix = strlen(spelling->prefix);
    const char *equals = strstr(text, spelling->equals);
    if (!equals || strncasecmp(text, spelling->prefix, prefix) != 0)
        return;
    char *option =
        must_format("%.*s=%s", (int)((size_t)(equals - text) - prefix), text + prefix, equals + 1);
    for (char *letter = option; *letter; letter++)
        *letter = (char)(*letter == ',' ? ' ' : tolower((unsigned char)*letter));
    char variables[128];
    Error unused;
    const bool has_unit = is_digit(equals[1]) && equals[1 + strspn(equals + 1, "0123456789")];
    const bool is_known = !has_unit && peer_has_settings(peer, option, &unused) &&
                          peer_environment(peer, option, variables, sizeof variables, &unused);
    add_option(is_known ? known : others, option);
    free(option);
}

void peer_read_variable(const Peer *peer, const char *variable, char **known, char **others)
{
    const Spelling *spelling = &peer->spelling;
    if (strncmp(variable, spelling->start, strlen(spelling->start)) != 0)
        return;
    char *list = must_copy(variable + strlen(spelling->start));
    for (char *rest = list, *setting; (setting = strsep(&rest, spelling->between));)
        read_setting(peer, setting, known, others);
    free(list);
}

bool steers_allocator(const char *variable)
{
    static const char *const prefixes[] = {"MALLOC_", "MIMALLOC_", "TCMALLOC_"};
    bool steers =
        strstr(variable, "GLIBC_TUNABLES=") == variable && strstr(variable, "glibc.malloc.");
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        steers |= strncasecmp(variable, prefixes[i], strlen(prefixes[i])) == 0;
    return steers;
}

Strings allocator_variables(void)
{
    Strings names = {0};
    for (char **variable = environ; *variable; variable++) {
        if (steers_allocator(*variable))
            PUSH(names, must_format("%.*s", (int)strcspn(*variable, "="), *variable));
    }
    return names;
}

void apply_settings(AllocatorSpec *allocator)
{
    Strings inherited = allocator->inherits_settings ? (Strings){0} : allocator_variables();
    for (size_t i = 0; i < inherited.count; i++)
        unsetenv(inherited.items[i]);
    strings_free(&inherited);
    for (char *rest = allocator->environment; rest && *rest;)
        putenv(strsep(&rest, "\n"));
}
