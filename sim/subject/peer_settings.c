#include "sim/subject/peer_settings.h"

#include "sim/base/text.h"
#include "sim/base/units.h"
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

Strings allocator_variables(void)
{
    static const char *const prefixes[] = {"MALLOC_", "MIMALLOC_", "TCMALLOC_"};
    Strings names = {0};
    for (char **variable = environ; *variable; variable++) {
        bool steers =
            strstr(*variable, "GLIBC_TUNABLES=") == *variable && strstr(*variable, "glibc.malloc.");
        for (size_t i = 0; i < COUNT_OF(prefixes); i++)
            steers |= strncasecmp(*variable, prefixes[i], strlen(prefixes[i])) == 0;
        if (steers)
            PUSH(names, must_format("%.*s", (int)strcspn(*variable, "="), *variable));
    }
    return names;
}
