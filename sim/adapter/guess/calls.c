#include "sim/adapter/guess/calls.h"

#include <string.h>

/* The lists of arguments that each part may have, between bars. A handle, a choice, a setting,
 * a status, a file and a line may stand anywhere among them. */
static const char *const shapes[PARTS] = {
    [FUNCTION_MALLOC] = "|N|NA|AN|1N|",
    [FUNCTION_FREE] = "|P|PN|",
    [FUNCTION_REALLOC] = "|PN|",
    [FUNCTION_CALLOC] = "|NN|",
    [FUNCTION_ALIGNED] = "|AN|NA|",
    [FUNCTION_CHECK] = "||N|",
    [FUNCTION_INIT] = "||N|PN|NP|PE|R|NA|PNA|PEA|",
    [PART_CONSTRUCTOR] = "||N|PN|NP|PE|NA|PNA|",
    [PART_MAKE_HANDLE] = "||",
    [PART_ADD_BANK] = "|PN|PE|",
};

bool is_pointer(const Type *type)
{
    return type->kind == TYPE_BYTES || type->kind == TYPE_TEXT || type->kind == TYPE_RECORD;
}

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

static bool starts_allocator(size_t part)
{
    return part == FUNCTION_INIT || part >= PART_CONSTRUCTOR;
}

/* An integer may as well choose a policy or count blocks, so its name or its type must say that it
 * is a number of bytes. */
static bool is_size(const Type *type, const char *name)
{
    static const char words[] = "size sz byte len cap amount mem total";
    if (mentions_any(name, "byte total"))
        return true;
    if (mentions_any(name, "block chunk count num page obj elem slot"))
        return false;
    return mentions_any(name, words) || mentions_any(type->name, words) || strcmp(name, "n") == 0;
}

static bool names_address(const char *name)
{
    return mentions_any(name, "start addr base begin end limit") &&
           !mentions_any(name, "size len byte count");
}

/* In the next four functions, `call` has the arguments before the one at `index`. */
static char starting_integer(const UserCall *call, size_t index)
{
    const Type *type = &call->function->parameters[index];
    const char *name = call->function->parameter_names[index];
    const bool has_start = call_takes(call, ARG_POINTER);
    const bool has_size = call_takes(call, ARG_NUMBER) || call_takes(call, ARG_END);
    const bool is_end = mentions_any(name, "end limit");
    /* Kernels pass addresses as integers. One that is too narrow is not a setting either. */
    if (names_address(name) && (has_start ? mentions_any(name, "end") : !is_end)) {
        if (!type->holds_address)
            return ARG_UNKNOWN;
        return has_start ? ARG_END : ARG_POINTER;
    }
    if (!has_size && type->kind == TYPE_INTEGER && (has_start || is_size(type, name)))
        return ARG_NUMBER;
    return *name ? ARG_SETTING : ARG_UNKNOWN;
}

static char integer_argument(const UserCall *call, size_t index, size_t part)
{
    const Signature *function = call->function;
    const Type *type = &function->parameters[index];
    const char *name = function->parameter_names[index];
    const bool is_last = index + 1 == function->parameter_count;
    if (*type->first_choice)
        return part == FUNCTION_CHECK ? ARG_UNKNOWN : ARG_CHOICE;
    if (part == FUNCTION_CHECK)
        return ARG_NUMBER;
    if (call_takes(call, ARG_FILE) || mentions_any(name, "line"))
        return ARG_LINE;
    if (mentions_any(name, "align") && !mentions_any(name, "size") && function->parameter_count > 1)
        return ARG_ALIGN;
    if (starts_allocator(part))
        return starting_integer(call, index);
    if (mentions_any(name, "policy strateg algo method mode flag") || is_one_of(name, "fit"))
        return ARG_SETTING;
    if (part == FUNCTION_MALLOC && !is_last && mentions_any(name, "count num nmemb") &&
        mentions_any(function->parameter_names[index + 1], "size"))
        return ARG_ONE;
    if (part == FUNCTION_FREE)
        return is_size(type, name) || !*name || mentions_any(name, "size") ? ARG_NUMBER
                                                                           : ARG_UNKNOWN;
    return ARG_NUMBER;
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
    if (type->kind == TYPE_TEXT && !starts && has_the_rest)
        return ARG_FILE;
    if (!starts && has_the_rest && type->size <= STATUS_BYTES &&
        mentions_any(function->parameter_names[index], "status err"))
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
    if (type->kind == TYPE_INTEGER ||
        (type->kind == TYPE_BOOL && (part == FUNCTION_CHECK || starts_allocator(part))))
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
    static const char anywhere[] = {ARG_HANDLE, ARG_HANDLE_PLACE, ARG_CHOICE, ARG_SETTING,
                                    ARG_STATUS, ARG_FILE,         ARG_LINE,   '\0'};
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

UserCall plan_call(const Signature *function, size_t part, const Type *handle)
{
    const bool returns_block = part == FUNCTION_MALLOC || part == FUNCTION_REALLOC ||
                               part == FUNCTION_CALLOC || part == FUNCTION_ALIGNED;
    /* A struct or a float may be returned in a way that a caller must prepare for. */
    if (function->parameter_count > MOST_PARAMETERS || function->result.kind == TYPE_OTHER ||
        function->result.is_reference || function->is_constructor != (part == PART_CONSTRUCTOR) ||
        (returns_block && (!is_pointer(&function->result) || function->counts_objects)))
        return (UserCall){0};
    UserCall call = {.function = function};
    for (size_t i = 0; i < function->parameter_count; i++)
        call.arguments[i] = argument_at(&call, i, part, handle);
    /* A method is called from C++, where the compiler fills in the default arguments. */
    for (size_t count = function->parameter_count, spare = function->default_count;
         count > 0 && spare > 0 && (!has_shape_for(&call, part) || is_hint(&call, count - 1, part));
         spare--)
        call.arguments[--count] = '\0';
    return has_shape_for(&call, part) && !has_doubtful_size(&call, part) ? call : (UserCall){0};
}
