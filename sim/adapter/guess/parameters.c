#include "sim/adapter/guess/parameters.h"

#include "sim/adapter/build/constants.h"
#include "sim/adapter/guess/refusals.h"
#include "sim/base/text.h"
#include "sim/io/csource.h"
#include "sim/io/output.h"

#include <ctype.h>
#include <inttypes.h>
#include <unistd.h>

/* Each argument that is tried costs a run of the compiler. */
enum { MOST_TRIED_ARGUMENTS = 6 };

/* Parameters of one name get one value, in whichever functions they stand. */
typedef struct {
    const char *name;
    Value value;
} Parameter;

typedef struct {
    Subject *subject;
    Project *project;
    VECTOR(Parameter) known;
    Strings open;                   /* the names that have no value */
    const Signature *needs_pointer; /* a function that lacks one, which no flag can supply */
} Search;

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

static bool is_open_to_choice(char argument)
{
    return argument == ARG_SETTING || argument == ARG_CHOICE;
}

static const Parameter *find_known(const Search *search, const char *name)
{
    for (const Parameter *p = search->known.items; *name && p != END_OF(search->known); p++) {
        if (strcmp(p->name, name) == 0)
            return p;
    }
    return NULL;
}

static bool may_be_callback(const Signature *function, const Signature *taker, size_t index)
{
    return !function->is_static && !function->in_class && function->source == taker->source &&
           function->parameter_count == taker->parameters[index].size;
}

/* Works out the text as an argument of the function, written in the file. A pointer can only be
 * NULL, or a function that lies beside the one that takes it. */
static bool read_value(Project *project, const SourceFile *file, Span text, const Signature *taker,
                       size_t index, Value *value)
{
    const TypeKind kind = taker->parameters[index].kind;
    if (kind == TYPE_INTEGER || kind == TYPE_BOOL)
        return evaluate_integer(&project->build, file, text, &value->number);
    const Span word = take_word(&text);
    const Signatures *functions = &project->functions;
    for (const Signature *f = functions->items; kind == TYPE_FUNCTION && f != END_OF(*functions);
         f++) {
        if (span_empty(text) && span_is(word, f->name) && may_be_callback(f, taker, index)) {
            snprintf(value->function, sizeof value->function, "%s", f->symbol);
            return true;
        }
    }
    return span_empty(text) &&
           (span_is(word, "NULL") || span_is(word, "nullptr") || span_is(word, "0"));
}

/* Takes one "KEY=VALUE" of the user's. The value is an expression in the function's own file. */
static bool take_given(Search *search, const Reading *reading, Span pair, Error *error)
{
    const Span key = {pair.at, pair.at + strcspn(pair.at, "=,")};
    char names[256] = "";
    for (const UserCall *call = reading->calls; call < reading->calls + PARTS; call++) {
        for (size_t i = 0; call->arguments[i]; i++) {
            Parameter given = {.name = call->function->parameter_names[i]};
            if (!is_open_to_choice(call->arguments[i]))
                continue;
            if (!csource_find(names, names, given.name))
                snprintf(strchr(names, '\0'), sizeof names - strlen(names), "%s%s",
                         *names ? ", " : "", given.name);
            if (!span_is(key, given.name) || key.end == pair.end)
                continue;
            const Span text = {key.end + 1, pair.end};
            const SourceFile *file = &search->project->files.items[call->function->source];
            if (!read_value(search->project, file, text, call->function, i, &given.value))
                return FAIL(error,
                            "%s: %s cannot be '%.*s'; give a number, or a constant or a public "
                            "function of %s",
                            search->project->path, given.name, SPAN_ARGS(text),
                            base_name(file->path));
            PUSH(search->known, given);
            return true;
        }
    }
    return FAIL(error, "%s: '%.*s' sets no parameter of its functions (they have %s)",
                search->project->path, SPAN_ARGS(pair), *names ? names : "none to set");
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
    char *name = must_format("%.*s", (int)span_length(word), word.at);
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

static bool find_in_file(Project *project, const SourceFile *file, const Signature *function,
                         size_t index, size_t *tried, Value *value)
{
    char *text = csource_read(file->path);
    bool found = false;
    for (const char *at = text;
         !found && *tried < MOST_TRIED_ARGUMENTS && (at = csource_find(text, at, function->name));
         at++) {
        const Span argument =
            follow_variable(text, argument_in(at + strlen(function->name), function, index));
        const char *name = csource_find(text, argument.at, function->parameter_names[index]);
        const bool is_declaration = !span_empty(argument) && name && name < argument.end;
        if (span_empty(argument) || is_declaration)
            continue;
        ++*tried;
        found = read_value(project, file, argument, function, index, value);
    }
    free(text);
    return found;
}

/* Returns the file in which the code calls the function with a constant for that parameter. */
static const SourceFile *find_own_call(Project *project, const Signature *function, size_t index,
                                       Value *value)
{
    size_t tried = 0;
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (find_in_file(project, file, function, index, &tried, value))
            return file;
    }
    return NULL;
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

/* Finds a value that the user did not give. Returns words for it, which the caller frees, or NULL.
 */
static char *find_value(Project *project, const Signature *function, size_t index, Value *value)
{
    const Type *type = &function->parameters[index];
    value->number = type->first_value;
    if (*type->first_choice)
        return must_copy(type->first_choice);
    const SourceFile *caller = find_own_call(project, function, index, value);
    if (caller && *value->function)
        return must_format("%s, as in %s", value->function, base_name(caller->path));
    if (caller)
        return must_format("%" PRId64 ", as in %s", value->number, base_name(caller->path));
    const Signature *search =
        type->kind == TYPE_FUNCTION ? first_search(project, function, index) : NULL;
    if (search)
        snprintf(value->function, sizeof value->function, "%s", search->symbol);
    return search ? must_copy(search->name) : type->kind == TYPE_BOOL ? must_copy("false") : NULL;
}

static void settle_one(Search *search, UserCall *call, size_t index)
{
    const Signature *function = call->function;
    const TypeKind kind = function->parameters[index].kind;
    const bool is_data = kind == TYPE_RECORD || kind == TYPE_POINTER;
    const char *name = function->parameter_names[index];
    const Parameter *known = find_known(search, name);
    if (known)
        call->values[index] = known->value;
    if (known || strings_contain(&search->open, name))
        return;
    char *shown = find_value(search->project, function, index, &call->values[index]);
    if (!shown) {
        PUSH(search->open, must_copy(name));
        search->needs_pointer = is_data ? function : search->needs_pointer;
        return;
    }
    PUSH(search->known, (Parameter){name, call->values[index]});
    char *way = must_format("; to change that, put :%s=VALUE after the path", name);
    subject_note(search->subject, "%s: %s is given %s%s%s%s", search->subject->name, function->name,
                 name, *name ? "=" : "", shown, *name && !is_data ? way : "");
    free(way);
    free(shown);
}

static bool refuse_open(const Search *search, Error *error)
{
    const char *name = search->subject->name;
    const bool has_some = path_length(name) < strlen(name);
    TextStream text;
    FILE *out = text_open(&text);
    for (size_t i = 0; i < search->open.count; i++)
        fprintf(out, "%c%s=VALUE", i > 0 || has_some ? ',' : ':', search->open.items[i]);
    char *pairs = text_close(&text);
    error_set(error, "%s needs values that only you know. Fill them in: -a %s%s",
              search->project->path, name, pairs);
    free(pairs);
    return false;
}

bool settle_parameters(Subject *subject, Project *project, Reading *reading, Error *error)
{
    Search search = {.subject = subject, .project = project};
    bool settled = true;
    for (const char *at = subject->name + strlen(project->path); settled && *at;) {
        const Span pair = {at + 1, at + 1 + strcspn(at + 1, ",")};
        settled = take_given(&search, reading, pair, error);
        at = pair.end;
    }
    for (UserCall *call = reading->calls; settled && call < reading->calls + PARTS; call++) {
        for (size_t i = 0; call->arguments[i]; i++) {
            if (is_open_to_choice(call->arguments[i]))
                settle_one(&search, call, i);
        }
    }
    reading->unusable_init = search.needs_pointer;
    if (settled && search.needs_pointer)
        settled = refuse_start(subject, project, reading, error);
    settled = settled && (search.open.count == 0 || refuse_open(&search, error));
    strings_free(&search.open);
    free(search.known.items);
    return settled;
}
