/* We do not use getopt_long. It accepts abbreviations, which a flag added later would break, and it
 * cannot suggest what a mistyped flag meant. */
#include "sim/cli/flags.h"

#include "sim/base/text.h"
#include "sim/base/units.h"

const char *flag_switch(const char *text, void *target)
{
    (void)text;
    *(bool *)target = true;
    return NULL;
}

const char *flag_text(const char *text, void *target)
{
    *(const char **)target = text;
    return *text ? NULL : "a value";
}

const char *flag_append(const char *text, void *target)
{
    PUSH(*(Arguments *)target, (char *)text);
    return NULL;
}

const char *flag_size(const char *text, void *target)
{
    const bool read = parse_size(text, target) && *(uint64_t *)target > 0;
    return read ? NULL : "a size such as 4096, 64K or 20MiB";
}

const char *flag_natural(const char *text, void *target)
{
    return span_number(span_of(text), 10, target) ? NULL : "a whole number";
}

const char *flag_count(const char *text, void *target)
{
    uint64_t *count = target;
    Span rest = span_of(text);
    const bool read = take_number(&rest, 10, count);
    const uint64_t unit = take_text(&rest, "k") ? 1000 : take_text(&rest, "M") ? 1000000 : 1;
    const bool fits = !__builtin_mul_overflow(*count, unit, count);
    return read && span_empty(rest) && fits && *count > 0 ? NULL : "a whole number above 0";
}

static bool read_real(const char *text, const char *unit, double *value)
{
    char *end = NULL;
    *value = strtod(text, &end);
    return end > text && (!*end || strcmp(end, unit) == 0) && *value >= 0 && *value < 1e15;
}

const char *flag_real(const char *text, void *target)
{
    return read_real(text, "", target) ? NULL : "a number from 0 up";
}

const char *flag_percent(const char *text, void *target)
{
    const bool read = read_real(text, "%", target);
    *(double *)target /= 100;
    return read && *(double *)target <= 1 ? NULL : "a percentage from 0 to 100";
}

const char *flag_align(const char *text, void *target)
{
    uint64_t align = 0;
    span_number(span_of(text), 10, &align);
    *(size_t *)target = align;
    return align > 0 && align <= 16 && (align & (align - 1)) == 0 ? NULL : "1, 2, 4, 8 or 16";
}

const char *flag_lab(const char *text, void *target)
{
    uint64_t year = 0;
    span_number(span_of(text), 10, &year);
    *(int *)target = (int)MIN(year, 9999);
    return year == 2002 || year == 2013 || year == 2016 ? NULL : "2002, 2013 or 2016";
}

typedef struct {
    const Flag *const *lists;
    char **next; /* in argv */
    char *options;
    CommandLine *line;
    Error *error;
} Parser;

static const Flag *find_flag(const Flag *const *lists, const char *name, char letter,
                             Suggestion *suggestion)
{
    for (size_t i = 0; i < MOST_FLAG_LISTS && lists[i]; i++) {
        for (const Flag *flag = lists[i]; flag->help; flag++) {
            if (name ? flag->name && strcmp(flag->name, name) == 0 : flag->letter == letter)
                return flag;
            if (suggestion && flag->name)
                suggest(suggestion, flag->name);
        }
    }
    return NULL;
}

static bool is_optional(const Flag *flag)
{
    return flag->value && *flag->value == '[';
}

static bool looks_numeric(const char *word)
{
    return word && is_digit(*word) && !word[strspn(word, "0123456789.%")];
}

static bool apply(Parser *parser, const Flag *flag, const char *shown, const char *value)
{
    if (value && !flag->value)
        return FAIL(parser->error, "%s takes no value", shown);
    if (!value && flag->value && *parser->next &&
        (!is_optional(flag) || looks_numeric(*parser->next)))
        value = *parser->next++;
    if (!value && flag->value && !is_optional(flag))
        return FAIL(parser->error, "%s needs a value: %s", shown, flag->value);
    PUSH(parser->line->flags, flag);
    const char *expected = flag->parse(value, parser->options + flag->offset);
    if (expected && !value)
        return FAIL(parser->error, "%s: give %s", shown, expected);
    return !expected || FAIL(parser->error, "%s needs %s, not '%s'", shown, expected, value);
}

static bool parse_long(Parser *parser, const char *word)
{
    const char *equals = strchr(word, '=');
    char shown[80];
    snprintf(shown, sizeof shown, "%.*s", (int)strcspn(word, "="), word);
    Suggestion suggestion = {.word = shown + 2};
    const Flag *flag = find_flag(parser->lists, shown + 2, 0, &suggestion);
    if (flag)
        return apply(parser, flag, shown, equals ? equals + 1 : NULL);
    return suggestion.best
               ? FAIL(parser->error, "unknown flag %s; did you mean --%s?", shown, suggestion.best)
               : FAIL(parser->error, "unknown flag %s", shown);
}

static bool parse_letters(Parser *parser, const char *word)
{
    for (const char *at = word + 1; *at; at++) {
        const char shown[] = {'-', *at, '\0'};
        const Flag *flag = find_flag(parser->lists, NULL, *at, NULL);
        if (!flag)
            return FAIL(parser->error, "unknown flag %s", shown);
        const bool takes_rest =
            flag->value && at[1] && (!is_optional(flag) || looks_numeric(at + 1));
        if (!apply(parser, flag, shown, takes_rest ? at + 1 : NULL))
            return false;
        if (takes_rest)
            break;
    }
    return true;
}

FlagsStatus flags_parse(FlagLists lists, char **argv, bool rest_is_command, void *options,
                        CommandLine *line, Error *error)
{
    Parser parser = {lists, argv, options, line, error};
    for (bool flags_ended = false; *parser.next;) {
        char *word = *parser.next++;
        if (flags_ended || word[0] != '-' || !word[1]) {
            PUSH(line->operands, word);
            flags_ended |= rest_is_command;
        } else if (strcmp(word, "--") == 0) {
            flags_ended = true;
        } else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
            return FLAGS_HELP;
        } else if (!(word[1] == '-' ? parse_long : parse_letters)(&parser, word)) {
            return FLAGS_WRONG;
        }
    }
    PUSH(line->operands, NULL);
    line->operands.count--;
    return FLAGS_OK;
}

bool flag_was_given(const CommandLine *line, const char *name)
{
    for (size_t i = 0; i < line->flags.count; i++) {
        const Flag *flag = line->flags.items[i];
        if (name[1] ? flag->name && strcmp(flag->name, name) == 0 : flag->letter == *name)
            return true;
    }
    return false;
}

static void print_flag(FILE *out, const Flag *flag)
{
    const char letter[] = {'-', flag->letter, flag->name ? ',' : '\0', ' ', '\0'};
    char spelling[80];
    snprintf(spelling, sizeof spelling, "%s%s%s%s%s", flag->letter ? letter : "",
             flag->name ? "--" : "", flag->name ? flag->name : "", flag->value ? " " : "",
             flag->value ? flag->value : "");
    fprintf(out, "  %-25s  %s\n", spelling, flag->help);
}

static void print_section(FILE *out, FlagLists lists, const char *also_common, HelpSection wanted)
{
    static const char *const headings[SECTIONS] = {
        [SECTION_COMMON] = "Common flags",
        [SECTION_GATE] = "What counts as a regression",
        [SECTION_SCORE] = "Changing the lab's rules",
        [SECTION_HEAP] = "The heap",
        [SECTION_CHECKS] = "Checks and debugging",
        [SECTION_MEASURES] = "Further measurements",
        [SECTION_USER_CODE] = "Your own allocator",
        [SECTION_LOGS] = "Reading the traces and logs of other tools",
    };
    size_t printed = 0;
    for (size_t i = 0; i < MOST_FLAG_LISTS && lists[i]; i++) {
        HelpSection section = SECTION_COMMON;
        for (const Flag *flag = lists[i]; flag->help; flag++) {
            const bool moved = also_common && flag->name && strcmp(flag->name, also_common) == 0;
            const bool hidden = flag->name && find_flag(lists, flag->name, 0, NULL) != flag;
            if (!flag->parse) {
                section = (HelpSection)flag->offset;
            } else if (!hidden && (moved ? SECTION_COMMON : section) == wanted) {
                if (printed++ == 0)
                    fprintf(out, "\n%s:\n", headings[wanted]);
                print_flag(out, flag);
            }
        }
    }
}

void flags_print_help(FILE *out, FlagLists lists, const char *also_common)
{
    for (HelpSection section = SECTION_COMMON; section < SECTIONS; section++) {
        print_section(out, lists, also_common, section);
        if (section == SECTION_COMMON)
            print_flag(out, &(Flag){.name = "help", .letter = 'h', .help = "show this help"});
    }
}
