/* The glue has a variable for each word that a call may use. Its name is the word after "mmsim_".
 */
#include "sim/adapter/build/bind.h"

#include "sim/adapter/build/call_text.h"
#include "sim/adapter/build/constants.h"
#include "sim/adapter/build/inspect.h"
#include "sim/base/text.h"
#include "sim/base/units.h"
#include "sim/io/csource.h"
#include "sim/io/output.h"

#include <inttypes.h>

#define STARTING_WORDS "handle start end size align regions"

static const char pointer_words[] = "handle block start end regions status";
static const char number_words[] = "size count align";

static const struct {
    const char *allowed;
    const char *required;
} words[PARTS] = {
    [FUNCTION_MALLOC] = {"handle size align status block", ""},
    [FUNCTION_FREE] = {"handle block size status", "block"},
    [FUNCTION_REALLOC] = {"handle block size align status", "block size"},
    [FUNCTION_CALLOC] = {"handle count size align status block", "count size"},
    [FUNCTION_ALIGNED] = {"handle align size status block", "align size"},
    [FUNCTION_CHECK] = {"handle status", ""},
    [FUNCTION_INIT] = {STARTING_WORDS, ""},
    [PART_CONSTRUCTOR] = {STARTING_WORDS, ""},
    [PART_MAKE_HANDLE] = {STARTING_WORDS, ""},
    [PART_ADD_REGION] = {"handle start end size align", "start"},
};

typedef struct {
    Assembly *assembly;
    size_t part;
    BoundCall *call;
} Binder;

#define MISTAKE(binder, format, ...)                                                               \
    FAIL((binder)->assembly->build->error, "%s: in the call for %s, " format,                      \
         (binder)->assembly->build->name, part_names[(binder)->part], __VA_ARGS__)

static bool is_among(Span word, const char *list)
{
    char *name = span_copy(word);
    const bool found = *name && csource_find(list, list, name);
    free(name);
    return found;
}

static bool has_word_of(const char *text, const char *list)
{
    for (Span rest = span_of(*text == '"' ? "" : text); !span_empty(rest);) {
        if (is_among(csource_take_identifier(&rest), list))
            return true;
    }
    return false;
}

static bool is_number(const Type *type)
{
    return type->kind == TYPE_INTEGER || type->kind == TYPE_BOOL || type->kind == TYPE_REAL;
}

/* A kernel passes addresses as integers, so those may go to a wide enough one. */
static bool fits(const char *argument, const Type *type)
{
    if (strchr("\"&", *argument) || has_word_of(argument, pointer_words))
        return is_number(type) ? type->holds_address : type->kind != TYPE_OTHER;
    return has_word_of(argument, number_words)
               ? type->kind == TYPE_INTEGER || type->kind == TYPE_REAL
               : type->kind != TYPE_OTHER;
}

/* Rates a function of the right name. Among overloads, the best takes these arguments. */
static int rate(const Signature *function, const CallText *text)
{
    const size_t count = text->arguments.count;
    bool takes_all = count <= function->parameter_count &&
                     function->parameter_count <= MOST_PARAMETERS &&
                     count + function->default_count >= function->parameter_count;
    for (size_t i = 0; takes_all && i < count; i++)
        takes_all = fits(text->arguments.items[i], &function->parameters[i]);
    const bool has_whole_name =
        strlen(function->scope) + strlen(function->name) == strlen(text->name);
    return 1 + 8 * has_whole_name + 4 * takes_all + 2 * (count == function->parameter_count) +
           !function->is_hidden;
}

/* Among equals, the function in the first file wins. */
static bool find_function(Binder *binder, const CallText *text)
{
    const Assembly *assembly = binder->assembly;
    BoundCall *call = binder->call;
    Suggestion suggestion = {.word = text->name};
    int best = 0;
    for (const Unit *unit = assembly->units.items; unit != END_OF(assembly->units); unit++) {
        const Signatures *functions = &unit->inspection->functions;
        for (const Signature *f = functions->items; f != END_OF(*functions); f++) {
            suggest(&suggestion, f->name);
            if (answers_to(f, text->name) && rate(f, text) > best) {
                best = rate(f, text);
                call->unit = unit;
                call->function = *f;
            }
        }
    }
    if (!call->unit && assembly_defines(assembly, text->name)) {
        call->unit = assembly->units.items;
        call->function = plain_signature(text->name, binder->part);
    }
    return call->unit ||
           MISTAKE(binder, "no file defines a function '%s'%s", text->name, suggestion.hint);
}

/* Declares a public function or variable for the glue, and returns its name there, or NULL. */
static char *declare(Assembly *assembly, const char *name, bool may_be_variable)
{
    const char *symbol = NULL;
    for (const Unit *unit = assembly->units.items; unit != END_OF(assembly->units); unit++) {
        const Signatures *functions = &unit->inspection->functions;
        for (const Signature *f = functions->items; !symbol && f != END_OF(*functions); f++)
            symbol = answers_to(f, name) && !f->is_static && !f->in_class ? f->symbol : NULL;
    }
    if (!symbol && !(may_be_variable && assembly_defines(assembly, name)))
        return NULL;
    char *own = must_format("mmsim_symbol_%zu", assembly->declarations.count);
    PUSH(assembly->declarations, must_format(symbol ? "void %s(void) __asm__(\"%s\");"
                                                    : "extern char %s[] __asm__(\"%s\");",
                                             own, symbol ? symbol : name));
    return own;
}

static bool put_constant(const Binder *binder, FILE *out, Span text)
{
    int64_t value = 0;
    const bool is_known =
        evaluate_integer(binder->assembly->build, &binder->call->unit->source, text, &value);
    fprintf(out, "(%" PRId64 ")", value);
    return is_known;
}

/* Copies an expression, with our variables for its words and the values of its other names. */
static bool put_expression(const Binder *binder, FILE *out, const char *text)
{
    bool is_known = true;
    for (Span rest = span_of(text); !span_empty(rest);) {
        const char *before = rest.at;
        Span name = csource_take_identifier(&rest);
        fprintf(out, "%.*s", (int)(name.at - before), before);
        if (span_is(name, "sizeof") && strchr(name.at, ')'))
            rest.at = name.end = strchr(name.at, ')') + 1;
        const bool is_word = is_among(name, words[binder->part].allowed);
        if (is_word || span_empty(name) || is_digit(*name.at))
            fprintf(out, "%s%.*s", is_word ? "mmsim_" : "", (int)span_length(name), name.at);
        else
            is_known &= put_constant(binder, out, name);
    }
    return is_known;
}

static bool put_argument(const Binder *binder, FILE *out, const char *given, const Type *type)
{
    if (*given == '"')
        return fputs(given, out) >= 0;
    if (has_word_of(given, words[binder->part].allowed) || type->kind == TYPE_REAL)
        return put_expression(binder, out, given);
    if (strcmp(given, type->first_choice) == 0)
        return fprintf(out, "%" PRId64, type->first_value) > 0;
    if (is_one_of(given, "0 false NULL nullptr") ||
        (type->kind == TYPE_BOOL && is_one_of(given, "true")))
        return fputs(is_one_of(given, "true") ? "1" : "0", out) >= 0;
    if (is_number(type))
        return put_constant(binder, out, span_of(given));
    char *symbol = declare(binder->assembly, given + (*given == '&'), *given == '&');
    const bool is_known = symbol && fputs(symbol, out) >= 0;
    free(symbol);
    return is_known;
}

static bool bind_argument(Binder *binder, size_t index)
{
    BoundCall *call = binder->call;
    const Signature *function = &call->function;
    const Type *type = &function->parameters[index];
    const char *given = call->text.arguments.items[index];
    char name[48];
    snprintf(name, sizeof name, "argument %zu", index + 1);
    if (*function->parameter_names[index])
        snprintf(name, sizeof name, "%s", function->parameter_names[index]);
    if (type->kind == TYPE_OTHER)
        return MISTAKE(binder, "%s is a whole struct; call %s from a function in \"code\"", name,
                       function->name);
    if (!fits(given, type))
        return MISTAKE(binder, "%s is a %s, so it cannot be '%s'", name,
                       is_number(type) ? "number" : "pointer", given);
    TextStream text;
    const bool is_known = put_argument(binder, text_open(&text), given, type);
    PUSH(call->arguments, text_close(&text));
    return is_known ||
           MISTAKE(binder, "%s cannot be '%s'; give %s of %s, or use these words: %s", name, given,
                   is_number(type) ? "a number or a constant"
                                   : "NULL, a \"text\", or a public function or &variable",
                   base_name(call->unit->source.path), words[binder->part].allowed);
}

static bool check_form(Binder *binder)
{
    const BoundCall *call = binder->call;
    const Signature *function = &call->function;
    const size_t count = function->parameter_count;
    if (count > MOST_PARAMETERS || function->result.kind == TYPE_OTHER)
        return MISTAKE(
            binder,
            "%s has over %d parameters or returns a struct; call it from a function in \"code\"",
            function->name, MOST_PARAMETERS);
    if (call->text.arguments.count > count ||
        call->text.arguments.count + function->default_count < count)
        return MISTAKE(binder, "%s takes %zu argument%s, and not %zu", function->name, count,
                       plural(count), call->text.arguments.count);
    for (Span rest = span_of(words[binder->part].required); !span_empty(rest);) {
        char word[16];
        const Span required = take_word(&rest);
        snprintf(word, sizeof word, "%.*s", SPAN_ARGS(required));
        if (!call_uses(call, word))
            return MISTAKE(binder, "no argument has the word '%s'", word);
    }
    const bool stores_block = strings_contain(&call->text.arguments, "&block");
    const bool must_return =
        call->text.gives_handle || (returns_block(binder->part) && !stores_block);
    if (must_return && !is_pointer(&function->result) && !function->result.holds_address)
        return MISTAKE(binder, "%s returns no pointer; if it stores one, give it &%s",
                       function->name, call->text.gives_handle ? "handle" : "block");
    if (call->text.gives_handle && !starts_allocator(binder->part))
        return MISTAKE(binder, "'%s' has no place; it is for init, make_handle and add_region",
                       "handle =");
    if (call->text.condition &&
        (must_return || function->result.kind == TYPE_VOID || binder->part == FUNCTION_FREE))
        return MISTAKE(binder, "'%s' has no status to test", call->text.condition);
    return function->is_constructor == (binder->part == PART_CONSTRUCTOR) ||
           MISTAKE(binder, "%s is %s constructor", function->name,
                   function->is_constructor ? "a" : "no");
}

static bool bind_condition(Binder *binder)
{
    BoundCall *call = binder->call;
    TextStream text;
    const bool is_known =
        put_expression(binder, text_open(&text), call->text.condition) ||
        MISTAKE(binder, "'%s' names something that is no constant", call->text.condition);
    free(call->text.condition);
    call->text.condition = text_close(&text);
    return is_known;
}

static bool has_doubt(const CallText *text)
{
    bool has = *text->name == DOUBT_MARK;
    for (size_t i = 0; i < text->arguments.count; i++)
        has |= *text->arguments.items[i] == DOUBT_MARK;
    return has;
}

static bool bind_call(Binder *binder, const char *written)
{
    BoundCall *call = binder->call;
    const CallText *text = &call->text;
    const bool is_parsed = parse_call(written, &call->text);
    bool bound =
        (!has_doubt(text) || MISTAKE(binder, "'%s' still has a ? to fill in", written)) &&
        (is_parsed || MISTAKE(binder, "'%s' must have the form name(argument, ...)", written)) &&
        find_function(binder, text) && check_form(binder);
    for (size_t i = 0; bound && i < call->text.arguments.count; i++)
        bound = bind_argument(binder, i);
    return bound && (!call->text.condition || bind_condition(binder));
}

bool bind_calls(Assembly *assembly)
{
    for (size_t part = 0; part < PARTS; part++) {
        const char *written = assembly->build->adapter->calls[part];
        if (written && !bind_call(&(Binder){assembly, part, &assembly->calls[part]}, written))
            return false;
    }
    return true;
}
