#include "sim/subject/subjects.h"

#include "sim/adapter/guess/choice.h"
#include "sim/base/text.h"
#include "sim/io/output.h"
#include "sim/subject/cross.h"
#include "sim/subject/installation.h"
#include "sim/subject/peer_settings.h"
#include "sim/subject/user.h"

#include <stdio.h>

const Subject *libc_subject(void)
{
    static const Subject libc = {"libc", .spec = {BACKEND_SYSTEM, .library = LIBC_LIBRARY}};
    return &libc;
}

bool subject_keep_pages(Subject *subject)
{
    const Peer *peer = subject->spec.inherits_settings ? NULL : peer_named(subject->name);
    const char *given = options_in(subject->name);
    if (!peer || !subject_owns_memory(subject) || options_steer_pages(peer, given))
        return false;
    Error unused;
    char *options = must_format("%s,%s", peer->keep_pages, given);
    const bool written = peer_environment(peer, options, subject->spec.environment,
                                          sizeof subject->spec.environment, &unused);
    free(options);
    return written;
}

static void add_once(Subjects *subjects, const Subject *subject)
{
    for (size_t i = 0; i < subjects->count; i++) {
        if (strcmp(subjects->items[i].name, subject->name) == 0)
            return;
    }
    PUSH(*subjects, *subject);
}

static bool refuse_option(const MmsDesign *design, const char *key, const char *value, Error *error)
{
    const MmsOption *option = NULL;
    for (size_t i = 0; i < MMS_MAX_OPTIONS && design->options[i]; i++) {
        if (strcmp(design->options[i]->key, key) == 0)
            option = design->options[i];
    }
    Suggestion suggestion = {.word = option ? value : key};
    char known[128] = "";
    for (size_t i = 0; i < (option ? MMS_MAX_VALUES : MMS_MAX_OPTIONS); i++) {
        const char *word = option               ? option->values[i]
                           : design->options[i] ? design->options[i]->key
                                                : NULL;
        if (word) {
            suggest(&suggestion, word);
            snprintf(known + strlen(known), sizeof known - strlen(known), "%s%s", i ? ", " : "",
                     word);
        }
    }
    if (option)
        return FAIL(error, "%s cannot have %s=%s (it takes %s)%s", design->name, key, value, known,
                    suggestion.hint);
    return FAIL(error, "%s has no option '%s' (it has %s)%s", design->name, key,
                *known ? known : "none", suggestion.hint);
}

static bool add_with_options(Subjects *subjects, const Subject *so_far, const char *options,
                             Error *error);

static bool add_with_choice(Subjects *subjects, const Subject *so_far, const char *key,
                            const char *value, const char *rest, Error *error)
{
    Subject subject = *so_far;
    MmsConfig config = {.design = mms_design(subject.spec.design)};
    memcpy(config.choices, subject.spec.choices, sizeof config.choices);
    if (!mms_set_option(&config, key, value))
        return refuse_option(config.design, key, value, error);
    memcpy(subject.spec.choices, config.choices, sizeof config.choices);
    char setting[40];
    snprintf(setting, sizeof setting, "%s=", key);
    if (strstr(subject.name, setting))
        return FAIL(error, "the option '%s' is given twice; '%s=*' tries every value", key, key);
    const size_t length = strlen(subject.name);
    snprintf(subject.name + length, sizeof subject.name - length, "%c%s%s",
             strchr(subject.name, ':') ? ',' : ':', setting, value);
    return add_with_options(subjects, &subject, rest, error);
}

/* Takes the first of "key=value,...", and each value in turn for "*". */
static bool add_with_options(Subjects *subjects, const Subject *so_far, const char *options,
                             Error *error)
{
    if (!*options) {
        add_once(subjects, so_far);
        return true;
    }
    const char *rest = options;
    Span left;
    Span right;
    if (!take_option(&rest, &left, &right))
        return FAIL(error, "expected KEY=VALUE after '%s', not '%.*s'", so_far->name,
                    SPAN_ARGS(left));
    char key[64];
    char value[64];
    snprintf(key, sizeof key, "%.*s", SPAN_ARGS(left));
    snprintf(value, sizeof value, "%.*s", SPAN_ARGS(right));
    const MmsDesign *design = mms_design(so_far->spec.design);
    for (size_t i = 0; strcmp(value, "*") == 0 && i < MMS_MAX_OPTIONS && design->options[i]; i++) {
        const MmsOption *option = design->options[i];
        if (strcmp(option->key, key) != 0)
            continue;
        for (size_t j = 0; j < MMS_MAX_VALUES && option->values[j]; j++) {
            if (!add_with_choice(subjects, so_far, key, option->values[j], rest, error))
                return false;
        }
        return true;
    }
    return add_with_choice(subjects, so_far, key, value, rest, error);
}

static bool add_builtin(Subjects *subjects, const MmsDesign *design, const char *options,
                        Error *error)
{
    Subject subject = {.spec.backend = BACKEND_BUILTIN};
    snprintf(subject.spec.design, sizeof subject.spec.design, "%s", design->name);
    snprintf(subject.name, sizeof subject.name, "%s", design->name);
    return add_with_options(subjects, &subject, options, error);
}

static bool add_peer(Subjects *subjects, const Peer *peer, const char *options, Error *error)
{
    Subject subject = {.spec.backend = BACKEND_SYSTEM};
    AllocatorSpec *spec = &subject.spec;
    if (!peer_has_settings(peer, options, error) ||
        !peer_environment(peer, options, spec->environment, sizeof spec->environment, error))
        return false;
    const Installation *found = peer_installation(peer);
    if (found->without_malloc)
        return FAIL(error, "%s was built without a malloc, so it cannot replace the C library's",
                    found->without_malloc);
    if (!found->library)
        return FAIL(error, "%s is not installed (no %s); on Debian or Ubuntu: apt install %s",
                    peer->name, peer->libraries[0], peer->package);
    snprintf(subject.name, sizeof subject.name, "%s%s%s", peer->name, *options ? ":" : "", options);
    snprintf(spec->library, sizeof spec->library, "%s", found->library);
    add_once(subjects, &subject);
    return true;
}

/* A peer that is not installed is passed over, and so is a trial that its version cannot make. */
static void add_installed_peers(Subjects *subjects)
{
    Error error;
    for (size_t i = 0; peer_at(i); i++) {
        const Peer *peer = peer_at(i);
        if (add_peer(subjects, peer, "", &error)) {
            for (const char *const *trial = peer->trials; *trial; trial++)
                add_peer(subjects, peer, *trial, &error);
        } else if (subjects->count > 0 && peer_installation(peer)->without_malloc) {
            subject_note(END_OF(*subjects) - 1, "%s is left out: %s.", peer->name, error.message);
        } else if (subjects->count > 0) {
            subject_note(END_OF(*subjects) - 1, "%s is left out; apt install %s adds it.",
                         peer->name, peer->package);
        }
    }
}

static bool add_named(Subjects *subjects, const char *name, const char *options, Error *error)
{
    Suggestion suggestion = {.word = name};
    const bool all = strcmp(name, "all") == 0;
    if (mms_design(name))
        return add_builtin(subjects, mms_design(name), options, error);
    for (size_t i = 0; mms_design_at(i); i++) {
        suggest(&suggestion, mms_design_at(i)->name);
        if (all && !add_builtin(subjects, mms_design_at(i), options, error))
            return false;
    }
    if (peer_named(name))
        return add_peer(subjects, peer_named(name), options, error);
    if (strcmp(name, "system") == 0) {
        add_installed_peers(subjects);
        return !*options ||
               FAIL(error, "'system' takes no options; name one allocator to set them");
    }
    for (size_t i = 0; peer_at(i); i++)
        suggest(&suggestion, peer_at(i)->name);
    suggest(&suggestion, "system");
    suggest(&suggestion, "all");
    return all || FAIL(error, "unknown allocator '%s'%s", name,
                       suggestion.best ? suggestion.hint : "; 'mmsim list' shows them");
}

static bool is_known_name(const char *name)
{
    return mms_design(name) || peer_named(name) || strcmp(name, "all") == 0 ||
           strcmp(name, "system") == 0;
}

static bool add_code(Subjects *subjects, const char *path, const BuildOptions *build,
                     UserReport *report, Error *error)
{
    Subject subject = {.build = *build, .spec.inherits_settings = true};
    snprintf(subject.name, sizeof subject.name, "%s", path);
    if (!subject_from_path(&subject, report, error)) {
        cross_blame_missing_cxx(build->target, report->messages, error);
        return false;
    }
    add_once(subjects, &subject);
    return true;
}

/* Adds each file as if -a had named it, and says in `out` which cannot run. Fails if none can. */
static bool add_each(Subjects *subjects, const Strings *paths, const BuildOptions *build, FILE *out)
{
    bool added_any = false;
    for (size_t i = 0; i < paths->count; i++) {
        UserReport report;
        Error error;
        if (add_code(subjects, paths->items[i], build, &report, &error))
            added_any = true;
        else
            fprintf(out, "warning: %s is left out: %s\n", paths->items[i], error.message);
        user_report_free(&report);
    }
    return added_any;
}

/* A folder with several versions of an allocator, each in its own file, stands for all of them. */
static bool add_path(Subjects *subjects, const char *path, const BuildOptions *build,
                     char **messages, Error *error)
{
    UserReport report;
    bool added = add_code(subjects, path, build, &report, error);
    const Strings *rivals = &report.rivals;
    const bool has_values = path[path_length(path)] != '\0';
    TextStream text;
    FILE *out = text_open(&text);
    if (rivals->count > 1 && rivals->count <= MOST_RIVALS && !has_values && !build->for_grading) {
        fprintf(out, "%s. Without that, mmsim takes them all.\n", error->message);
        added = add_each(subjects, rivals, build, out);
    } else if (report.has_doubts) {
        fprintf(out,
                "mmsim is not sure of %s. Save this adapter as a .json file, settle each ?, and "
                "give that file to -a:\n%s\n",
                path, report.adapter);
    } else {
        fputs(report.messages ? report.messages : "", out);
    }
    free(*messages);
    *messages = text_close(&text);
    user_report_free(&report);
    return added;
}

bool subjects_add(Subjects *subjects, const char *text, const BuildOptions *build, char **messages,
                  Error *error)
{
    const size_t first = subjects->count;
    const size_t length = strcspn(text, ":");
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)length, text);
    const CrossWorker *worker =
        build->target == TARGET_NATIVE ? NULL : cross_worker(build->target, error);
    if (build->target != TARGET_NATIVE && !worker)
        return false;
    const bool is_path = !is_known_name(name) && names_a_path(text);
    if (!(is_path ? add_path(subjects, text, build, messages, error)
                  : add_named(subjects, name, text + length + (text[length] == ':'), error)))
        return false;
    for (Subject *subject = subjects->items + first; subject != END_OF(*subjects); subject++) {
        if (worker && subject_owns_memory(subject))
            return FAIL(error, "%s is a library of this machine, so it cannot run with --target %s",
                        subject->name, target_name(build->target));
        subject->build = is_path ? subject->build : *build;
        const Target target = subject->build.target;
        if (target != TARGET_NATIVE && !cross_worker(target, error))
            return false;
        subject->emulated = target != TARGET_NATIVE && cross_worker(target, error)->emulated;
    }
    return true;
}
