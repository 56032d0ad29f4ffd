#include "sim/adapter/guess/names.h"

#include "sim/base/memory.h"
#include "sim/base/span.h"
#include "sim/base/text.h"

#include <ctype.h>

static const char *const keywords[PARTS][10] = {
    [FUNCTION_MALLOC] = {"malloc", "allocate", "alloc"},
    [FUNCTION_FREE] = {"free", "deallocate", "dealloc", "release", "dispose"},
    [FUNCTION_REALLOC] = {"reallocate", "realloc", "resize"},
    [FUNCTION_CALLOC] = {"callocate", "calloc"},
    [FUNCTION_ALIGNED] = {"memalign", "alignedalloc", "mallocaligned", "allocaligned"},
    [FUNCTION_INIT] = {"initialize", "initialise", "init", "create", "setup", "define", "assign",
                       "new"},
    [FUNCTION_CHECK] = {"check", "validate", "verify", "invariant"},
    [PART_MAKE_HANDLE] = {"create", "new"},
    [PART_ADD_REGION] = {"addpool", "addregion", "addarea", "addmemory", "addmem", "addblock",
                         "addheap", "addchunk"},
};

/* Takes the keyword out of a name, along with underscores, case, and a Hungarian prefix. Returns
 * false if the name lacks the keyword. */
static bool find_stem(const char *name, const char *keyword, Stem *stem)
{
    const size_t prefix = strspn(name, "pvx");
    if (prefix <= 2 && isupper((unsigned char)name[prefix]))
        name += prefix;
    size_t length = 0;
    for (; *name && length + 1 < sizeof stem->text; name++) {
        if (*name != '_')
            stem->text[length++] = (char)tolower((unsigned char)*name);
    }
    stem->text[length] = '\0';
    char *last = NULL;
    for (char *at = stem->text; (at = strstr(at, keyword)); at++)
        last = at;
    if (last)
        memmove(last, last + strlen(keyword), strlen(last) - strlen(keyword) + 1);
    return last != NULL;
}

bool stem_for(const char *name, size_t part, Stem *stem)
{
    for (const char *const *keyword = keywords[part]; *keyword; keyword++) {
        if (find_stem(name, *keyword, stem))
            return true;
    }
    return false;
}

/* A malloc whose name has no keyword, as `getmem`, may begin or end with the other's stem. */
static bool has_stem_at_an_end(const Stem *whole, const char *name, size_t part)
{
    Stem stem;
    return stem_for(name, part, &stem) && *stem.text &&
           (has_suffix(whole->text, stem.text) ||
            strncmp(whole->text, stem.text, strlen(stem.text)) == 0);
}

/* `memalloc` shares a stem with `memfree` only by its second keyword, so every pair is tried. */
bool share_stem(const char *malloc_name, const char *name, size_t part)
{
    Stem a, b;
    if (!stem_for(malloc_name, FUNCTION_MALLOC, &a))
        return has_stem_at_an_end(&a, name, part);
    for (const char *const *first = keywords[FUNCTION_MALLOC]; *first; first++) {
        for (const char *const *second = keywords[part]; *second; second++) {
            if (find_stem(malloc_name, *first, &a) && find_stem(name, *second, &b) &&
                strcmp(a.text, b.text) == 0)
                return true;
        }
    }
    return false;
}

int standard_rank(const char *name, const char *ending)
{
    static const char *const prefixes[] = {"", "my", "my_", "mm_"};
    for (size_t i = 0; i < COUNT_OF(prefixes); i++) {
        const size_t length = strlen(prefixes[i]);
        if (strncmp(name, prefixes[i], length) == 0 && strcmp(name + length, ending) == 0)
            return (int)i + 1;
    }
    return 0;
}

static const char joinable[] =
    "n num max min total init initial heap mem memory buf buffer pool arena "
    "region block chunk page obj elem size sz len byte count start end base addr align";

static bool is_listed(Span word, const char *words)
{
    for (Span rest = span_of(words); !span_empty(rest);) {
        const Span listed = take_word(&rest);
        const size_t length = span_length(listed);
        const bool is_plural =
            span_length(word) == length + 1 && length > 1 && tolower(word.at[length]) == 's';
        if ((span_length(word) == length || is_plural) &&
            strncasecmp(word.at, listed.at, length) == 0)
            return true;
    }
    return false;
}

static Span take_name_word(const char **name)
{
    while (**name && !isalpha((unsigned char)**name))
        ++*name;
    const char *start = *name;
    for (bool goes_on = **name; goes_on;) {
        const bool was_lower = islower((unsigned char)*(*name)++);
        goes_on = isalpha((unsigned char)**name) && !(was_lower && isupper((unsigned char)**name));
    }
    return (Span){start, *name};
}

bool has_word(const char *name, const char *words)
{
    for (Span word; word = take_name_word(&name), !span_empty(word);) {
        if (is_listed(word, words))
            return true;
        for (const char *cut = word.at + 1; cut < word.end; cut++) {
            const Span first = {word.at, cut}, second = {cut, word.end};
            if (is_listed(first, joinable) && is_listed(second, joinable) &&
                (is_listed(first, words) || is_listed(second, words)))
                return true;
        }
    }
    return false;
}
