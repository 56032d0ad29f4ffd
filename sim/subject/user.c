#include "sim/subject/user.h"

#include "sim/adapter/build/messages.h"
#include "sim/adapter/guess/guess.h"
#include "sim/adapter/guess/listing.h"
#include "sim/adapter/guess/refusals.h"
#include "sim/adapter/json.h"
#include "sim/base/text.h"
#include "sim/io/csource.h"
#include "sim/io/output.h"
#include "sim/subject/course.h"

#include <ctype.h>
#include <unistd.h>

size_t path_length(const char *text)
{
    const char *equals = strrchr(text, '=');
    if (!equals || access(text, F_OK) == 0)
        return strlen(text);
    for (const char *colon = text; (colon = strchr(colon, ':')) && colon < equals; colon++) {
        const char *end = colon + 1;
        while (isalnum((unsigned char)*end) || *end == '_')
            end++;
        if (*end == '=')
            return (size_t)(colon - text);
    }
    return strlen(text);
}

static char *path_of(const char *text)
{
    return must_format("%.*s", (int)path_length(text), text);
}

bool names_a_path(const char *text)
{
    char *path = path_of(text);
    const bool is_path = strchr(path, '/') || is_source_file(path) || strstr(path, ".so") ||
                         has_suffix(path, ".json") || access(path, F_OK) == 0;
    free(path);
    return is_path;
}

bool makefile_asks_for_32_bits(const char *text)
{
    char *path = path_of(text);
    char *file = must_format("%s%s", path, is_folder(path) ? "/" : "");
    const bool asks = neighbour_holds(file, "Makefile", "-m32", '#');
    free(file);
    free(path);
    return asks;
}

static bool read_values(const char *text, NamedTexts *values, Error *error)
{
    const char *rest = text + path_length(text);
    for (rest += *rest == ':'; *rest;) {
        Span key, value;
        if (!take_option(&rest, &key, &value) || span_empty(key))
            return FAIL(error, "%s: expected NAME=VALUE after the path, not '%.*s'", text,
                        SPAN_ARGS(key));
        char *name = span_copy(key);
        if (named_texts_get(values, name)) {
            error_set(error, "%s: '%s' is given twice", text, name);
            free(name);
            return false;
        }
        PUSH(*values, (NamedText){name, span_copy(value)});
    }
    return true;
}

/* After an adapter's path, `folder` says where its files lie, and any other name is a macro. */
static bool read_adapter(const Project *project, Error *error)
{
    const NamedTexts *values = project->values;
    const bool read =
        adapter_read(project->path, named_texts_get(values, "folder"), project->adapter, error);
    for (const NamedText *value = values->items; value != END_OF(*values); value++) {
        if (strcmp(value->name, "folder") != 0)
            named_texts_set(&project->adapter->macros, value->name, value->text);
    }
    return read;
}

static bool find_adapter(const Subject *subject, Project *project, Error *error)
{
    if (access(project->path, R_OK) != 0)
        return FAIL(error, "%s: %m", project->path);
    output_protect(project->path);
    const bool is_file = has_suffix(project->path, ".json") && !is_folder(project->path);
    if (is_file && !read_adapter(project, error))
        return false;
    if (is_file && project->named)
        NOTE(project->build, "warning: --functions has no effect on the adapter %s", project->path);
    append_words(&project->adapter->flags, subject->build.cflags);
    return is_file || guess_adapter(project);
}

/* Says what was guessed, unless it is all as plain as in the lab. */
static void take_notes(Subject *subject, const Project *project)
{
    const bool is_obvious =
        project->is_obvious && !subject->code.has_glue && subject->spec.user.has_only_break;
    const Strings *notes = &project->build->notes;
    for (size_t i = 0; i < notes->count; i++)
        subject_note(subject, "%s", notes->items[i]);
    if (project->summary && !is_obvious)
        subject_note(subject, "%s: calling %s; the heap is %s%s%s", subject->name, project->summary,
                     subject->code.memory.place, project->kit_name ? "; as in " : "",
                     project->kit_name ? project->kit_name : "");
}

/* A message must not name our copy of a submission, which will be gone. */
static void name_original(Error *error, const char *copy, const char *original)
{
    const Error cause = *error;
    const char *at = strstr(cause.message, copy);
    if (at)
        error_set(error, "%.*s%s%s", (int)(at - cause.message), cause.message, original,
                  at + strlen(copy));
}

static bool make_subject(Subject *subject, UserReport *report, bool *may_need_32_bits, Error *error)
{
    const BuildOptions *options = &subject->build;
    char *path = options->handout ? place_in_handout(subject->name, options->handout, error)
                                  : path_of(subject->name);
    *report = (UserReport){0};
    if (!path)
        return false;
    NamedTexts values = {0};
    Adapter adapter = {0};
    Build build = {&adapter, options->target, subject->name, .error = error};
    Project project = {path,     &values,        options->functions, options->for_grading,
                       &adapter, .build = &build};
    const bool has_adapter = (options->handout || read_values(subject->name, &values, error)) &&
                             find_adapter(subject, &project, error);
    if (has_adapter && options->for_grading)
        build.memory_rule = hold_to_course(&adapter, options->handout);
    const bool made =
        has_adapter && build_adapter(&build, options->for_grading, &subject->spec, &subject->code);
    explain_lack(&project, made ? &subject->code.lacks : error);
    if (!made && options->handout)
        name_original(error, path, subject->name);
    take_notes(subject, &project);
    *report = (UserReport){.has_doubts = adapter.doubts.count > 0, .rivals = project.rivals};
    project.rivals = (Strings){0};
    if (has_adapter || report->has_doubts)
        report->adapter = adapter_json(&adapter);
    if (build.messages)
        report->messages =
            options->all_warnings ? must_copy(build.messages) : with_few_warnings(build.messages);
    *may_need_32_bits = build.may_need_32_bits && !build.broken;
    project_free(&project);
    build_free(&build);
    adapter_free(&adapter);
    named_texts_free(&values);
    free(path);
    return made;
}

/* Code that was refused for this machine may be built for 32 bits. We do so if its Makefile does,
 * and otherwise only say that it can be. */
static bool try_32_bits(Subject *subject, UserReport *report, Error *error)
{
    Subject narrow = {.build = subject->build, .spec.inherits_settings = true};
    narrow.build.target = TARGET_I386;
    memcpy(narrow.name, subject->name, sizeof narrow.name);
    UserReport narrow_report;
    Error refusal;
    const bool builds = make_subject(&narrow, &narrow_report, &(bool){false}, &refusal);
    const bool is_meant =
        builds && !subject->build.target_is_given && makefile_asks_for_32_bits(subject->name);
    user_report_free(is_meant ? report : &narrow_report);
    if (is_meant) {
        *subject = narrow;
        *report = narrow_report;
        subject_note(subject,
                     "%s does not build for 64 bits, and its Makefile has -m32, so it is run with "
                     "--target i386.",
                     subject->name);
    } else if (builds) {
        report->has_doubts = false;
        error_set(error,
                  "%s is 32-bit code: it can be built only with 4-byte pointers. Add --target i386",
                  subject->name);
    }
    return is_meant;
}

bool subject_from_path(Subject *subject, UserReport *report, Error *error)
{
    bool may_need_32_bits = false;
    return make_subject(subject, report, &may_need_32_bits, error) ||
           (may_need_32_bits && subject->build.target == TARGET_NATIVE && !subject->build.handout &&
            try_32_bits(subject, report, error));
}

void user_report_free(UserReport *report)
{
    free(report->messages);
    free(report->adapter);
    strings_free(&report->rivals);
}
