#include "sim/adapter/guess/parameters.h"

#include "sim/adapter/build/constants.h"
#include "sim/adapter/build/macros.h"
#include "sim/base/text.h"
#include "sim/io/csource.h"
#include "sim/io/output.h"

#include <ctype.h>
#include <inttypes.h>

/* Each argument that is tried costs a run of the compiler. */
enum { MOST_TRIED_ARGUMENTS = 6 };

static bool is_open_to_choice(char argument)
{
    return argument == ARG_SETTING || argument == ARG_CHOICE || argument == ARG_COUNT;
}

static bool may_be_callback(const Signature *function, const Signature *taker, size_t index)
{
    return !function->is_static && !function->in_class && function->source == taker->source &&
           function->parameter_count == taker->parameters[index].size;
}

/* Works out an argument that the file gives the function, and returns it as the adapter would have
 * it, or NULL. A pointer can only be NULL, or a function that lies beside the one that takes it. */
static char *read_value(Project *project, const SourceFile *file, Span text, const Signature *taker,
                        size_t index)
{
    const TypeKind kind = taker->parameters[index].kind;
    int64_t number = 0;
    if (kind == TYPE_INTEGER || kind == TYPE_BOOL)
        return evaluate_integer(project->build, &file->source, text, &number)
                   ? must_format("%" PRId64, number)
                   : NULL;
    const Span word = take_word(&text);
    const Signatures *functions = &project->functions;
    for (const Signature *f = functions->items; kind == TYPE_FUNCTION && f != END_OF(*functions);
         f++) {
        if (span_empty(text) && span_is(word, f->name) && may_be_callback(f, taker, index))
            return must_copy(f->name);
    }
    const bool is_null = span_is(word, "NULL") || span_is(word, "nullptr") || span_is(word, "0");
    return span_empty(text) && is_null ? must_copy("NULL") : NULL;
}

/* `text` follows the name of a function. Returns its argument with that index, or an empty span. A
 * constructor's arguments may come after the name of the variable. */
static Span argument_in(const char *text, const Signature *function, size_t index)
{
    while (function->is_constructor &&
           (is_blank(*text) || isalnum((unsigned char)*text) || *text == '_'))
        text++;
    return csource_argument(text, index);
}

/* If the argument is a variable, returns what was last assigned to it before, or else the argument.
 */
static Span follow_variable(const char *text, Span argument)
{
    Span rest = argument;
    const Span word = take_word(&rest);
    char *name = span_copy(word);
    Span value = argument;
    for (const char *at = text;
         *name && span_empty(rest) && (at = csource_find(text, at, name)) && at < argument.at;
         at++) {
        Span after = {at + strlen(name), at + strcspn(at, ";")};
        skip_blanks(&after);
        if (after.at < after.end && take_text(&after, "=") && *after.at != '=')
            value = after;
    }
    free(name);
    return value;
}

static char *find_in_file(Project *project, const SourceFile *file, const Signature *function,
                          size_t index, size_t *tried)
{
    char *text = csource_read(file->source.path);
    char *value = NULL;
    for (const char *at = text;
         !value && *tried < MOST_TRIED_ARGUMENTS && (at = csource_find(text, at, function->name));
         at++) {
        const Span argument =
            follow_variable(text, argument_in(at + strlen(function->name), function, index));
        const char *name = csource_find(text, argument.at, function->parameter_names[index]);
        const bool is_declaration = !span_empty(argument) && name && name < argument.end;
        if (span_empty(argument) || is_declaration)
            continue;
        ++*tried;
        value = read_value(project, file, argument, function, index);
    }
    free(text);
    return value;
}

/* A search for a free block is the one kind of callback that any function so named can stand for.
 */
static const Signature *first_search(const Project *project, const Signature *taker, size_t index)
{
    for (const Signature *f = project->functions.items; f != END_OF(project->functions); f++) {
        if (may_be_callback(f, taker, index) && has_suffix(f->name, "fit"))
            return f;
    }
    return NULL;
}

/* Returns a value for a parameter that the user did not give, or NULL. `*caller` is the file that
 * passes it, if one does. A flag of a single call is never copied, since it may suit that call
 * alone. */
static char *find_value(Project *project, const UserCall *call, size_t part, size_t index,
                        const SourceFile **caller)
{
    const Signature *function = call->function;
    const Type *type = &function->parameters[index];
    if (*type->first_choice || call->arguments[index] == ARG_COUNT)
        return *type->first_choice ? must_copy(type->first_choice) : NULL;
    size_t tried = type->kind == TYPE_BOOL && !starts_allocator(part) ? MOST_TRIED_ARGUMENTS : 0;
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        char *value = find_in_file(project, file, function, index, &tried);
        *caller = value ? file : NULL;
        if (value)
            return value;
    }
    const Signature *search =
        type->kind == TYPE_FUNCTION ? first_search(project, function, index) : NULL;
    return search ? must_copy(search->name) : type->kind == TYPE_BOOL ? must_copy("false") : NULL;
}

/* Parameters of one name get one value, in whichever functions they stand. */
typedef struct {
    Project *project;
    NamedTexts known;
    char *open;     /* "NAME=VALUE" for each that has no value, between commas */
    bool has_count; /* one of those counts the blocks of a buffer */
} Search;

static void note_value(Project *project, const Signature *function, size_t index, const char *value,
                       const SourceFile *caller)
{
    const char *name = function->parameter_names[index];
    const TypeKind kind = function->parameters[index].kind;
    char *way = must_format("; to change that, put :%s=VALUE after the path", name);
    NOTE(project->build, "%s: %s is given %s%s%s%s%s%s", project->build->name, function->name, name,
         *name ? "=" : "", value, caller ? ", as in " : "",
         caller ? base_name(caller->source.path) : "",
         *name && kind != TYPE_RECORD && kind != TYPE_POINTER ? way : "");
    free(way);
}

static void settle_one(Search *search, UserCall *call, size_t part, size_t index)
{
    Project *project = search->project;
    const char *name = call->function->parameter_names[index];
    const TypeKind kind = call->function->parameters[index].kind;
    const char *known = named_texts_get(project->values, name);
    known = known || !*name ? known : named_texts_get(&search->known, name);
    const SourceFile *caller = NULL;
    char *found = known ? NULL : find_value(project, call, part, index, &caller);
    char *value = call->values[index];
    snprintf(value, sizeof call->values[index], "%s", known ? known : found ? found : "?");
    named_texts_set(&search->known, name, value);
    if (found)
        note_value(project, call->function, index, found, caller);
    if (!known && !found && (kind == TYPE_RECORD || kind == TYPE_POINTER)) {
        call->arguments[index] = ARG_UNKNOWN; /* No value after the path could supply it. */
        call->is_doubtful = true;
    } else if (!known && !found) {
        char *more = must_format("%s%s%s=VALUE", search->open ? search->open : "",
                                 search->open ? "," : "", name);
        free(search->open);
        search->open = more;
        search->has_count |= call->arguments[index] == ARG_COUNT;
    }
    free(found);
}

void settle_parameters(Project *project, Reading *reading)
{
    Search search = {.project = project};
    for (size_t part = 0; part < PARTS; part++) {
        UserCall *call = &reading->calls[part];
        for (size_t i = 0; call->arguments[i]; i++) {
            if (is_open_to_choice(call->arguments[i]))
                settle_one(&search, call, part, i);
        }
    }
    if (search.open) {
        error_set(project->build->error,
                  "%s needs values that only you know. Fill them in: -a %s%c%s%s", project->path,
                  project->build->name, project->values->count ? ',' : ':', search.open,
                  search.has_count
                      ? " (a count may be worked out from the buffer's bytes, as in size/128)"
                      : "");
        project_doubt(project);
    }
    free(search.open);
    named_texts_free(&search.known);
}

/* Lists the names of the parameters that take a value, or returns NULL if there are none. */
static char *parameter_names(const Reading *reading)
{
    char *names = NULL;
    for (size_t part = 0; reading && part < PARTS; part++) {
        const UserCall *call = &reading->calls[part];
        for (size_t i = 0; call->arguments[i]; i++) {
            const char *name = call->function->parameter_names[i];
            if (is_open_to_choice(call->arguments[i]) &&
                !(names && csource_find(names, names, name)))
                append_words(&names, name);
        }
    }
    return names;
}

bool settle_macros(Project *project, const Reading *reading)
{
    Adapter *adapter = project->adapter;
    char *names = parameter_names(reading);
    bool settled = true;
    named_texts_free(&adapter->macros);
    for (const NamedText *value = project->values->items;
         settled && value != END_OF(*project->values); value++) {
        for (size_t i = 0; i < adapter->sources.count; i++) {
            if (defines_macro(adapter->sources.items[i].path, value->name))
                named_texts_set(&adapter->macros, value->name, value->text);
        }
        settled = named_texts_get(&adapter->macros, value->name) ||
                  (names && csource_find(names, names, value->name)) ||
                  FAIL(project->build->error,
                       "%s: '%s=%s' sets no parameter of its functions (they have %s), and no "
                       "macro that its source files define themselves",
                       project->path, value->name, value->text, names ? names : "none to set");
    }
    free(names);
    return settled;
}
