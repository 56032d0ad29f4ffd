#include "sim/adapter/guess/calls.h"

#include "sim/io/output.h"

#include <string.h>

/* The lists of arguments that each part may have, between bars. A handle, a choice, a setting,
 * a status, a label, a file and a line may stand anywhere among them. */
static const char *const shapes[PARTS] = {
    [FUNCTION_MALLOC] = "|N|NA|AN|1N|",
    [FUNCTION_FREE] = "|P|PN|",
    [FUNCTION_REALLOC] = "|PN|",
    [FUNCTION_CALLOC] = "|NN|",
    [FUNCTION_ALIGNED] = "|AN|NA|",
    [FUNCTION_CHECK] = "||N|",
    [FUNCTION_INIT] = "||N|PN|NP|PE|R|NA|PNA|PEA|PK|PKA|",
    [PART_CONSTRUCTOR] = "||N|PN|NP|PE|NA|PNA|PK|",
    [PART_MAKE_HANDLE] = "||",
    [PART_ADD_REGION] = "|PN|PE|",
};

bool is_handle(const Type *type, const Type *handle)
{
    return handle && type->kind == handle->kind && strcmp(type->name, handle->name) == 0;
}

bool call_takes(const UserCall *call, char argument)
{
    return strchr(call->arguments, argument) != NULL;
}

bool call_takes_memory(const UserCall *call)
{
    return call_takes(call, ARG_POINTER) || call_takes(call, ARG_REGIONS);
}

bool call_takes_unknown_pointer(const UserCall *call)
{
    for (size_t i = 0; call->arguments[i]; i++) {
        const TypeKind kind = call->function->parameters[i].kind;
        if (call->arguments[i] == ARG_SETTING && (kind == TYPE_RECORD || kind == TYPE_POINTER))
            return true;
    }
    return false;
}

const Type *handle_of(const UserCall *call)
{
    const char *place = strchr(call->arguments, ARG_HANDLE);
    return place ? &call->function->parameters[place - call->arguments] : NULL;
}

static const char size_words[] = "size sz len length cap capacity amount mem memory";
static const char unit_words[] =
    "block chunk count num number page obj object elem element slot item";

/* An integer may as well choose a policy or count blocks, so its name or its type must say that it
 * is a number of bytes. */
static bool is_size(const Type *type, const char *name)
{
    if (has_word(name, "byte total"))
        return true;
    return !has_word(name, unit_words) &&
           (has_word(name, size_words) || mentions_any(type->name, "size len byte") ||
            strcmp(name, "n") == 0);
}

static bool names_address(const char *name)
{
    return has_word(name, "start addr address base begin end limit") &&
           !has_word(name, "size len length byte count");
}

static size_t count_integers(const Signature *function, size_t from)
{
    size_t count = 0;
    for (size_t i = from; i < function->parameter_count; i++)
        count +=
            function->parameters[i].kind == TYPE_INTEGER && !*function->parameters[i].first_choice;
    return count;
}

/* In the next four functions, `call` has the arguments before the one at `index`. */
static char starting_integer(const UserCall *call, size_t index)
{
    const Type *type = &call->function->parameters[index];
    const char *name = call->function->parameter_names[index];
    const bool has_start = call_takes(call, ARG_POINTER);
    const bool has_size =
        call_takes(call, ARG_NUMBER) || call_takes(call, ARG_END) || call_takes(call, ARG_COUNT);
    /* Kernels pass addresses as integers. One that is too narrow is not a setting either. */
    if (names_address(name) && (has_start ? has_word(name, "end") : !has_word(name, "end limit"))) {
        if (!type->holds_address)
            return ARG_UNKNOWN;
        return has_start ? ARG_END : ARG_POINTER;
    }
    const bool is_open = !has_size && type->kind == TYPE_INTEGER;
    if (is_open && is_size(type, name))
        return ARG_NUMBER;
    /* An integer after a buffer is its size, unless it counts blocks or gives the size of one. */
    const bool names_unit = has_word(name, unit_words);
    if (is_open && has_start && names_unit && !has_word(name, size_words))
        return ARG_COUNT;
    if (is_open && has_start && !(names_unit && count_integers(call->function, index) > 1))
        return ARG_NUMBER;
    return *name ? ARG_SETTING : ARG_UNKNOWN;
}

/* Of the two integers of an aligned allocation, the alignment is the one that is not named as the
 * size. Where no name tells, only the C library's functions are known to have it first. */
static bool is_unnamed_alignment(const UserCall *call, size_t index)
{
    const Signature *function = call->function;
    bool has_size = call_takes(call, ARG_NUMBER);
    for (size_t i = index + 1; i < function->parameter_count; i++) {
        if (has_word(function->parameter_names[i], "align alignment aligned"))
            return false;
        has_size |= has_word(function->parameter_names[i], "size byte len length");
    }
    return !call_takes(call, ARG_ALIGN) && count_integers(function, 0) == 2 &&
           (has_size || mentions_any(function->name, "memalign aligned_alloc"));
}

static char integer_argument(const UserCall *call, size_t index, size_t part)
{
    const Signature *function = call->function;
    const Type *type = &function->parameters[index];
    const char *name = function->parameter_names[index];
    if (*type->first_choice)
        return part == FUNCTION_CHECK ? ARG_UNKNOWN : ARG_CHOICE;
    if (part == FUNCTION_CHECK)
        return ARG_NUMBER;
    if (type->kind == TYPE_BOOL && !starts_allocator(part))
        return *name ? ARG_SETTING : ARG_UNKNOWN;
    const bool names_size = has_word(name, "size byte");
    const bool must_be_size = returns_block(part) && count_integers(function, 0) == 1;
    if (call_takes(call, ARG_FILE) ||
        (has_word(name, "line lineno linenum") && !names_size && !must_be_size))
        return ARG_LINE;
    if (has_word(name, "align alignment aligned") && !names_size && function->parameter_count > 1)
        return ARG_ALIGN;
    if (part == FUNCTION_ALIGNED && !names_size && is_unnamed_alignment(call, index))
        return ARG_ALIGN;
    if (starts_allocator(part))
        return starting_integer(call, index);
    if (!names_size && (has_word(name, "policy strategy algo algorithm method mode flag") ||
                        is_one_of(name, "fit")))
        return ARG_SETTING;
    if (part == FUNCTION_MALLOC && index + 1 < function->parameter_count &&
        has_word(name, "count num number nmemb") &&
        has_word(function->parameter_names[index + 1], "size"))
        return ARG_ONE;
    if (part == FUNCTION_FREE)
        return is_size(type, name) || !*name || names_size ? ARG_NUMBER : ARG_UNKNOWN;
    return ARG_NUMBER;
}

/* An allocator cannot write to constant text, so that is a label unless it is named as memory. */
static bool is_label(const Type *type, const char *name)
{
    return type->kind == TYPE_TEXT && (has_word(name, "name label tag file filename") ||
                                       (type->is_const && !names_address(name) &&
                                        !has_word(name, "mem memory buf buffer heap pool arena")));
}

/* A bare `void *` is the handle only where another pointer follows, or where none is wanted. */
static bool may_be_handle(const Signature *function, size_t index, size_t part)
{
    const Type *type = &function->parameters[index];
    const bool wants_pointer =
        starts_allocator(part) || part == FUNCTION_FREE || part == FUNCTION_REALLOC;
    return *type->name || !wants_pointer ||
           (index + 1 < function->parameter_count && is_pointer(type + 1));
}

static char pointer_argument(const UserCall *call, size_t index, size_t part, const Type *handle)
{
    const Signature *function = call->function;
    const Type *type = &function->parameters[index];
    const bool starts = starts_allocator(part);
    const bool has_the_rest = call_takes(call, part == FUNCTION_FREE ? ARG_POINTER : ARG_NUMBER);
    if (starts && is_label(type, function->parameter_names[index]))
        return ARG_LABEL;
    if (type->kind == TYPE_TEXT && !starts && has_the_rest)
        return ARG_FILE;
    if (!starts && has_the_rest && type->size <= STATUS_BYTES &&
        has_word(function->parameter_names[index], "status err error errno errcode"))
        return ARG_STATUS;
    if (!call_takes(call, ARG_HANDLE) &&
        (part == FUNCTION_MALLOC ||
         (is_handle(type, handle) && may_be_handle(function, index, part))))
        return ARG_HANDLE;
    if (type->is_reference)
        return ARG_UNKNOWN;
    if (starts && type->kind == TYPE_RECORD)
        return type->is_span && mentions_any(type->name, "region") ? ARG_REGIONS : ARG_SETTING;
    return starts && call_takes(call, ARG_POINTER) ? ARG_END : ARG_POINTER;
}

static char argument_at(const UserCall *call, size_t index, size_t part, const Type *handle)
{
    const Type *type = &call->function->parameters[index];
    if (type->kind == TYPE_INTEGER || type->kind == TYPE_BOOL)
        return integer_argument(call, index, part);
    if (is_pointer(type))
        return pointer_argument(call, index, part, handle);
    if (type->kind == TYPE_POINTER && handle && part == FUNCTION_INIT && index == 0)
        return ARG_HANDLE_PLACE;
    if (type->kind == TYPE_FUNCTION || (type->kind == TYPE_POINTER && starts_allocator(part)))
        return *call->function->parameter_names[index] ? ARG_SETTING : ARG_UNKNOWN;
    return ARG_UNKNOWN;
}

static bool has_shape_for(const UserCall *call, size_t part)
{
    static const char anywhere[] = {ARG_HANDLE,  ARG_HANDLE_PLACE, ARG_CHOICE,
                                    ARG_SETTING, ARG_STATUS,       ARG_FILE,
                                    ARG_LINE,    ARG_LABEL,        '\0'};
    char shape[MOST_PARAMETERS + 3] = "|";
    size_t length = 1;
    for (const char *argument = call->arguments; *argument; argument++) {
        if (!strchr(anywhere, *argument))
            shape[length++] = *argument;
    }
    shape[length] = '|';
    return strstr(shapes[part], shape) != NULL;
}

/* An integer after a buffer is taken for its size, but among several only if it is named as one. */
static bool has_doubtful_size(const UserCall *call, size_t part)
{
    const char *number = strchr(call->arguments, ARG_NUMBER);
    if (!number || !starts_allocator(part) || !call_takes(call, ARG_SETTING))
        return false;
    const size_t index = (size_t)(number - call->arguments);
    return !is_size(&call->function->parameters[index], call->function->parameter_names[index]);
}

/* The allocate of C++'s standard allocators ends with an optional `const void *`, which is a hint.
 */
static bool is_hint(const UserCall *call, size_t index, size_t part)
{
    return part == FUNCTION_MALLOC && call->arguments[index] == ARG_HANDLE &&
           call->function->parameters[index].kind == TYPE_BYTES;
}

UserCall sketch_call(const Signature *function, size_t part, const Type *handle)
{
    UserCall call = {.function = function};
    const size_t count =
        function->parameter_count <= MOST_PARAMETERS ? function->parameter_count : 0;
    for (size_t i = 0; i < count; i++)
        call.arguments[i] = argument_at(&call, i, part, handle);
    /* A method is called from C++, where the compiler fills in the default arguments. */
    for (size_t kept = count, spare = function->default_count;
         kept > 0 && spare > 0 && (!has_shape_for(&call, part) || is_hint(&call, kept - 1, part));
         spare--)
        call.arguments[--kept] = '\0';
    /* A struct or a float may be returned in a way that a caller must prepare for. */
    const Type *result = &function->result;
    call.is_doubtful = count < function->parameter_count || result->kind == TYPE_OTHER ||
                       result->kind == TYPE_REAL || result->is_reference ||
                       function->is_constructor != (part == PART_CONSTRUCTOR) ||
                       (returns_block(part) && (!is_pointer(result) || function->counts_objects)) ||
                       !has_shape_for(&call, part) || has_doubtful_size(&call, part);
    return call;
}

UserCall plan_call(const Signature *function, size_t part, const Type *handle)
{
    UserCall call = sketch_call(function, part, handle);
    return call.is_doubtful ? (UserCall){0} : call;
}

static const char *argument_word(const UserCall *call, size_t index, size_t part)
{
    static const char *const words[128] = {[ARG_HANDLE] = "handle",  [ARG_HANDLE_PLACE] = "&handle",
                                           [ARG_END] = "end",        [ARG_ONE] = "1",
                                           [ARG_ALIGN] = "align",    [ARG_STATUS] = "status",
                                           [ARG_FILE] = "\"trace\"", [ARG_LABEL] = "\"heap\"",
                                           [ARG_LINE] = "1",         [ARG_REGIONS] = "regions",
                                           [ARG_UNKNOWN] = "?"};
    const char argument = call->arguments[index];
    if (argument == ARG_POINTER)
        return starts_allocator(part) ? "start" : "block";
    if (argument == ARG_NUMBER && part != FUNCTION_CHECK)
        return part == FUNCTION_CALLOC && !memchr(call->arguments, ARG_NUMBER, index) ? "count"
                                                                                      : "size";
    return words[(size_t)argument] ? words[(size_t)argument]
           : *call->values[index]  ? call->values[index]
                                   : "0";
}

char *write_call(const UserCall *call, size_t part, const Type *handle)
{
    const Signature *function = call->function;
    if (!function)
        return NULL;
    TextStream text;
    FILE *out = text_open(&text);
    const bool gives_handle =
        (part == FUNCTION_INIT || part == PART_MAKE_HANDLE) && is_handle(&function->result, handle);
    fprintf(out, "%s%s%s%s(", gives_handle ? "handle = " : "",
            call->is_doubtful && !call_takes(call, ARG_UNKNOWN) ? "?" : "", function->scope,
            function->name);
    for (size_t i = 0; call->arguments[i]; i++) {
        const char *word = argument_word(call, i, part);
        fprintf(out, "%s%s%s", i ? ", " : "", word,
                *word == DOUBT_MARK ? function->parameter_names[i] : "");
    }
    fputc(')', out);
    return text_close(&text);
}
