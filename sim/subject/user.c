#include "sim/subject/user.h"

#include "sim/base/text.h"
#include "sim/subject/csource.h"
#include "sim/subject/symbols.h"

#include <dlfcn.h>
#include <errno.h>
#include <unistd.h>

static const char *const standard_names[FUNCTIONS] = {"malloc", "free", "realloc", "calloc",
                                                      "init"};

static bool take_named_functions(Subject *subject, const Symbols *symbols, const char *list,
                                 Error *error)
{
    for (size_t i = 0; i < FUNCTIONS; i++) {
        const size_t length = strcspn(list, ",");
        char *name = subject->user.functions[i];
        snprintf(name, sizeof subject->user.functions[i], "%.*s", (int)length, list);
        list += length + (list[length] == ',');
        if (!*name && i <= FUNCTION_FREE)
            return FAIL(error, "--functions needs two names at least, as in my_malloc,my_free");
        if (*name && !strings_contain(&symbols->defined, name)) {
            Suggestion suggestion = {.word = name};
            for (size_t j = 0; j < symbols->defined.count; j++)
                suggest(&suggestion, symbols->defined.items[j]);
            return FAIL(error, "%s defines no function '%s', or it is static%s", subject->name,
                        name, suggestion.hint);
        }
    }
    return true;
}

static bool take_prefixed_functions(UserCode *user, const Symbols *symbols, const char *prefix)
{
    for (size_t i = 0; i < FUNCTIONS; i++) {
        snprintf(user->functions[i], sizeof user->functions[i], "%s%s", prefix, standard_names[i]);
        if (!strings_contain(&symbols->defined, user->functions[i]))
            user->functions[i][0] = '\0';
    }
    return *user->functions[FUNCTION_MALLOC] && *user->functions[FUNCTION_FREE];
}

static bool find_functions(Subject *subject, const Symbols *symbols, const BuildOptions *build,
                           Error *error)
{
    static const char *const prefixes[] = {"mm_", "my_", "my", ""};
    UserCode *user = &subject->user;
    if (strings_contain(&symbols->defined, DESIGN_SYMBOL)) {
        user->style = STYLE_DESIGN;
        return true;
    }
    user->style = strings_contain(&symbols->needed, "mem_sbrk") ? STYLE_LAB : STYLE_TUTORIAL;
    if (build->functions && !take_prefixed_functions(user, symbols, "mm_"))
        return take_named_functions(subject, symbols, build->functions, error);
    for (size_t i = 0; i < COUNT_OF(prefixes); i++) {
        if (take_prefixed_functions(user, symbols, prefixes[i]))
            return true;
    }
    return FAIL(error,
                "%s defines no mm_malloc and mm_free; name its functions with --functions "
                "MALLOC,FREE[,REALLOC[,CALLOC[,INIT]]]",
                subject->name);
}

/* Libraries that the user linked against are unknown here, so then the loader has the last word. */
static bool check_resolved(const Subject *subject, const Symbols *symbols, Error *error)
{
    for (size_t i = 0; i < symbols->needed.count; i++) {
        const char *name = symbols->needed.items[i];
        if (!dlsym(RTLD_DEFAULT, name))
            return FAIL(error, UNRESOLVED_MESSAGE, subject->name, name, name);
    }
    return true;
}

static bool check_init(const Subject *subject, Error *error)
{
    const char *init = subject->user.functions[FUNCTION_INIT];
    char *source = csource_read(subject->name);
    const bool callable = !*init || !csource_has_parameters(source, init);
    free(source);
    return callable || FAIL(error,
                            "%s: %s takes arguments, which mmsim cannot know; call it from a "
                            "function that takes none, and name that one fifth in --functions",
                            subject->name, init);
}

static bool classify(Subject *subject, const Symbols *symbols, const BuildOptions *build,
                     Error *error)
{
    const bool prebuilt = !has_suffix(subject->name, ".c");
    if (prebuilt && !build->functions && strings_contain(&symbols->defined, "malloc") &&
        !strings_contain(&symbols->defined, "mm_malloc")) {
        subject->kind = SUBJECT_SYSTEM;
        return true;
    }
    subject->kind = SUBJECT_USER;
    if (!find_functions(subject, symbols, build, error))
        return false;
    if (!*subject->user.functions[FUNCTION_INIT] && strings_contain(&symbols->defined, "mm_init"))
        snprintf(subject->user.functions[FUNCTION_INIT], sizeof subject->user.functions[0],
                 "mm_init");
    return prebuilt || (check_init(subject, error) &&
                        (build->cflags || check_resolved(subject, symbols, error)));
}

bool subject_from_file(Subject *subject, const BuildOptions *build, Error *error)
{
    if (access(subject->name, R_OK) != 0 || !realpath(subject->name, subject->library))
        return FAIL(error, "%s: %s", subject->name, strerror(errno));
    Symbols symbols;
    if ((has_suffix(subject->name, ".c") && !compile_subject(subject, build, error)) ||
        !symbols_read(subject->library, &symbols, error))
        return false;
    const bool known = classify(subject, &symbols, build, error);
    symbols_free(&symbols);
    return known;
}
