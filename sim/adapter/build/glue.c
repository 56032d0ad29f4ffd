/* In the text that is written, mmsim_p is a pointer, mmsim_n and mmsim_m are the first and the
 * second number, and mmsim_a is an alignment. */
#include "sim/adapter/build/glue.h"

#include "sim/base/embed.h"
#include "sim/io/output.h"

#include <inttypes.h>
#include <string.h>

EMBED(glue_start_h, "sim/adapter/build/standins/glue_start.h");

static const struct {
    const char *plain_arguments; /* those that the worker passes by itself */
    const char *symbol;
    const char *head;
} forms[FUNCTIONS] = {
    [FUNCTION_MALLOC] = {"N", "mmsim_malloc", "void *mmsim_malloc(mmsim_size mmsim_n)"},
    [FUNCTION_FREE] = {"P", "mmsim_free", "void mmsim_free(void *mmsim_p)"},
    [FUNCTION_REALLOC] = {"PN", "mmsim_realloc",
                          "void *mmsim_realloc(void *mmsim_p, mmsim_size mmsim_n)"},
    [FUNCTION_CALLOC] = {"NN", "mmsim_calloc",
                         "void *mmsim_calloc(mmsim_size mmsim_n, mmsim_size mmsim_m)"},
    [FUNCTION_INIT] = {"", "",
                       "mmsim_bool " GLUE_INIT
                       "(const mmsim_buffer *mmsim_buffers, mmsim_size mmsim_a)"},
    [FUNCTION_CHECK] = {"N", "mmsim_check", "mmsim_bool mmsim_check(int mmsim_n)"},
    [FUNCTION_ALIGNED] =
        {"-", "mmsim_aligned",
         "int mmsim_aligned(void **mmsim_out, mmsim_size mmsim_a, mmsim_size mmsim_n)"},
};

static const char sized_free_head[] = "void mmsim_free(void *mmsim_p, mmsim_size mmsim_n)";

typedef struct {
    FILE *out;
    const Reading *reading;
    size_t pointer_size;
} Glue;

bool glue_includes_source(const Reading *reading)
{
    const Signature *function = reading->calls[FUNCTION_MALLOC].function;
    return function->in_class || function->is_static;
}

static bool is_included(const Reading *reading, const Signature *function)
{
    return glue_includes_source(reading) &&
           function->source == reading->calls[FUNCTION_MALLOC].function->source;
}

static void put_type(FILE *out, const Type *type)
{
    if (type->kind == TYPE_INTEGER)
        fprintf(out, "__%sINT%zu_TYPE__", type->is_signed ? "" : "U", 8 * type->size);
    else if (type->kind == TYPE_BOOL)
        fputs("mmsim_bool", out);
    else
        fputs(type->kind == TYPE_VOID ? "void" : "void *", out);
}

/* The label gives C the symbol of any function, also of one in C++. */
static void put_declaration(FILE *out, const Signature *function, size_t part)
{
    put_type(out, &function->result);
    fprintf(out, " mmsim_part_%zu(%s", part, function->parameter_count ? "" : "void");
    for (size_t i = 0; i < function->parameter_count; i++) {
        fputs(i ? ", " : "", out);
        put_type(out, &function->parameters[i]);
    }
    fprintf(out, ") __asm__(\"%s\");\n", function->symbol);
}

static const char *argument_text(const UserCall *call, size_t index, size_t part)
{
    switch (call->arguments[index]) {
    case ARG_HANDLE:
        return "mmsim_handle";
    case ARG_HANDLE_PLACE:
        return "&mmsim_handle";
    case ARG_POINTER:
        return "mmsim_p";
    case ARG_END:
        return "(char *)mmsim_p + mmsim_n";
    case ARG_REGIONS:
        return "mmsim_buffers";
    case ARG_SETTING: /* A pointer that is not a function is only ever given NULL. */
        return "0";
    case ARG_STATUS:
        return "mmsim_status";
    case ARG_FILE:
        return "\"trace\"";
    case ARG_ALIGN:
        return part == FUNCTION_ALIGNED ? "mmsim_a" : "mmsim_least_align";
    case ARG_NUMBER:
        return memchr(call->arguments, ARG_NUMBER, index) ? "mmsim_m" : "mmsim_n";
    default:
        return "1";
    }
}

static void put_arguments(const Glue *glue, size_t part)
{
    FILE *out = glue->out;
    const UserCall *call = &glue->reading->calls[part];
    const bool is_direct = call->function && is_included(glue->reading, call->function);
    for (size_t i = 0; call->arguments[i]; i++) {
        const Type *type = &call->function->parameters[i];
        fputs(i ? ", " : "", out);
        if (call->arguments[i] == ARG_CHOICE) {
            fprintf(out, "MMSIM_CHOICE(%" PRId64 ")", call->values[i].number);
        } else if (*call->values[i].function) {
            fprintf(out, "MMSIM_ANY(mmsim_callback_%zu_%zu)", part, i);
        } else if (type->kind == TYPE_INTEGER || type->kind == TYPE_BOOL) {
            fputs("(", out);
            put_type(out, type);
            if (call->arguments[i] == ARG_SETTING)
                fprintf(out, ")(%" PRId64 ")", call->values[i].number);
            else
                fprintf(out, ")(%s)", argument_text(call, i, part));
        } else {
            fprintf(out, "%s(%s)",
                    type->is_reference && is_direct ? "MMSIM_REFERENCE" : "MMSIM_ANY",
                    argument_text(call, i, part));
        }
    }
}

/* Writes a line with the call of a part between two pieces of text. */
static void put_call(const Glue *glue, const char *before, size_t part, const char *after)
{
    const UserCall *call = &glue->reading->calls[part];
    const Signature *function = call->function;
    fputs(before, glue->out);
    if (function->needs_object)
        fprintf(glue->out, "(((mmsim_class *)" GLUE_OBJECT ")->%s)(", function->name);
    else if (is_included(glue->reading, function))
        fprintf(glue->out, "(%s%s)(", function->scope, function->name);
    else
        fprintf(glue->out, "mmsim_part_%zu(", part);
    put_arguments(glue, part);
    fprintf(glue->out, ")%s\n", after);
}

/* A size that a narrow parameter cannot hold is refused, and never cut down. */
static void put_size_guards(const Glue *glue, size_t part, const char *refusal)
{
    const UserCall *call = &glue->reading->calls[part];
    for (size_t i = 0; call->arguments[i]; i++) {
        const Type *type = &call->function->parameters[i];
        const size_t bits = 8 * type->size - type->is_signed;
        if (call->arguments[i] == ARG_NUMBER && bits < 8 * glue->pointer_size)
            fprintf(glue->out, "if (%s >> %zu) return %s;\n", argument_text(call, i, part), bits,
                    refusal);
    }
}

/* A check that returns an int means failure by a negative one, or by one that differs in being zero
 * from its answer on the first, healthy heap. */
static void put_check(const Glue *glue)
{
    const TypeKind result = glue->reading->calls[FUNCTION_CHECK].function->result.kind;
    if (result == TYPE_INTEGER)
        put_call(glue, "static int mmsim_healthy = -1;\nlong mmsim_answer = (long)", FUNCTION_CHECK,
                 ";\nif (mmsim_healthy < 0) mmsim_healthy = mmsim_answer != 0;\n"
                 "return mmsim_answer >= 0 && (mmsim_answer != 0) == mmsim_healthy;");
    else if (result == TYPE_BOOL)
        put_call(glue, "return ", FUNCTION_CHECK, ";");
    else
        put_call(glue, "", FUNCTION_CHECK, ";\nreturn 1;");
}

/* Writes a call that helps to start the allocator, and returns 0 from the glue if it fails. */
static void put_starting_call(const Glue *glue, size_t part)
{
    const Signature *function = glue->reading->calls[part].function;
    if (!function)
        return;
    const Type *result = &function->result;
    put_size_guards(glue, part, "0");
    if (is_handle(result, handle_of(&glue->reading->calls[FUNCTION_MALLOC])))
        put_call(glue, "if (!(mmsim_handle = (void *)", part, ")) return 0;");
    else if (result->kind == TYPE_BOOL || is_pointer(result))
        put_call(glue, "if (!", part, ") return 0;");
    else if (result->kind == TYPE_INTEGER)
        put_call(glue, "if ((int)", part, " == -1) return 0;");
    else
        put_call(glue, "", part, ";");
}

static void put_start(const Glue *glue)
{
    const UserCall *calls = glue->reading->calls;
    const Type *handle = handle_of(&calls[FUNCTION_INIT]);
    fputs("void *mmsim_p = mmsim_buffers->mmsim_start;\n"
          "mmsim_size mmsim_n = mmsim_buffers->mmsim_bytes;\n"
          "mmsim_least_align = mmsim_a;\n",
          glue->out);
    if (handle)
        fprintf(glue->out,
                "static char " GLUE_STATE "[%zu] __attribute__((aligned(64)));\n"
                "mmsim_handle = " GLUE_STATE ";\n",
                MAX(handle->size, 1));
    if (calls[FUNCTION_MALLOC].function->needs_object) {
        put_size_guards(glue, PART_CONSTRUCTOR, "0");
        fputs("::new ((void *)" GLUE_OBJECT ") mmsim_class(", glue->out);
        put_arguments(glue, PART_CONSTRUCTOR);
        fputs(");\n", glue->out);
    }
    put_starting_call(glue, PART_MAKE_HANDLE);
    put_starting_call(glue, FUNCTION_INIT);
    if (calls[PART_ADD_BANK].function) {
        fputs("while ((++mmsim_buffers)->mmsim_start) {\n"
              "mmsim_p = mmsim_buffers->mmsim_start;\n"
              "mmsim_n = mmsim_buffers->mmsim_bytes;\n",
              glue->out);
        put_call(glue, "", PART_ADD_BANK, ";\n}");
    }
    fputs("return 1;\n", glue->out);
}

static void put_function(const Glue *glue, size_t part)
{
    const bool is_sized_free =
        part == FUNCTION_FREE && call_takes(&glue->reading->calls[part], ARG_NUMBER);
    const char *refusal = part == FUNCTION_ALIGNED ? "1" : "0";
    fprintf(glue->out, "MMSIM_C %s\n{\nMMSIM_TRY {\n",
            is_sized_free ? sized_free_head : forms[part].head);
    switch (part) {
    case FUNCTION_INIT:
        put_start(glue);
        break;
    case FUNCTION_CHECK:
        put_check(glue);
        break;
    case FUNCTION_FREE:
        if (glue->reading->calls[part].function)
            put_call(glue, "", part, ";");
        refusal = "";
        break;
    case FUNCTION_ALIGNED:
        put_size_guards(glue, part, refusal);
        put_call(glue, "*mmsim_out = (void *)", part, ";\nreturn !*mmsim_out;");
        break;
    default:
        put_size_guards(glue, part, refusal);
        put_call(glue, "return (void *)", part, ";");
    }
    fprintf(glue->out, "} MMSIM_CATCH(%s)\n}\n", refusal);
}

/* Returns whether the worker can call a part's function directly. */
static bool is_plain(const Glue *glue, size_t part)
{
    const UserCall *call = &glue->reading->calls[part];
    const Signature *function = call->function;
    if (glue_includes_source(glue->reading) ||
        strcmp(call->arguments, forms[part].plain_arguments) != 0)
        return false;
    /* The labs give no meaning to an int that mm_checkheap returns. */
    if (part == FUNCTION_CHECK)
        return function->result.kind != TYPE_INTEGER || strcmp(function->name, "mm_checkheap") == 0;
    if (part == FUNCTION_INIT)
        return !handle_of(&glue->reading->calls[FUNCTION_MALLOC]);
    for (size_t i = 0; i < function->parameter_count; i++) {
        if (call->arguments[i] == ARG_NUMBER && function->parameters[i].size != glue->pointer_size)
            return false;
    }
    return true;
}

static bool needs_glue(const Glue *glue, size_t part)
{
    const UserCall *malloc_call = &glue->reading->calls[FUNCTION_MALLOC];
    if (part == FUNCTION_INIT &&
        (malloc_call->function->needs_object || call_takes(malloc_call, ARG_ALIGN)))
        return true;
    return glue->reading->calls[part].function ? !is_plain(glue, part) : part == FUNCTION_FREE;
}

void describe_calls(const Reading *reading, UserCode *user)
{
    const UserCall *init = &reading->calls[FUNCTION_INIT];
    const UserCall *constructor = &reading->calls[PART_CONSTRUCTOR];
    const Signature *check = reading->calls[FUNCTION_CHECK].function;
    for (size_t part = 0; part < FUNCTIONS; part++) {
        const Signature *function = reading->calls[part].function;
        snprintf(user->functions[part], sizeof user->functions[part], "%s",
                 function ? function->symbol : "");
    }
    if (call_takes_memory(init) || call_takes_memory(constructor))
        user->init_takes = TAKES_BUFFER;
    else if (call_takes(init, ARG_NUMBER) || call_takes(constructor, ARG_NUMBER))
        user->init_takes = TAKES_SIZE;
    else
        user->init_takes = TAKES_NOTHING;
    user->init_returns_bool = init->function && init->function->result.kind == TYPE_BOOL;
    user->init_returns_int = init->function && init->function->result.kind == TYPE_INTEGER;
    user->free_takes_size = call_takes(&reading->calls[FUNCTION_FREE], ARG_NUMBER);
    user->check_returns_bool = check && check->result.kind == TYPE_BOOL;
    if (check)
        snprintf(user->check_failure, sizeof user->check_failure, "%.90s %s", check->name,
                 user->check_returns_bool ? "returned false" : "reported a fault");
}

static void put_declarations(const Glue *glue)
{
    const Signature *malloc_function = glue->reading->calls[FUNCTION_MALLOC].function;
    fputs(glue_start_h, glue->out);
    fprintf(glue->out, "static char mmsim_status[%d] __attribute__((aligned(64), unused));\n",
            STATUS_BYTES);
    if (malloc_function->needs_object)
        fprintf(glue->out,
                "typedef %.*s mmsim_class;\n"
                "alignas(mmsim_class) static char " GLUE_OBJECT "[sizeof(mmsim_class)];\n",
                (int)(strlen(malloc_function->scope) - strlen("::")), malloc_function->scope);
    for (size_t part = 0; part < PARTS; part++) {
        const Signature *function = glue->reading->calls[part].function;
        if (function && !is_included(glue->reading, function))
            put_declaration(glue->out, function, part);
        for (size_t i = 0; function && i < function->parameter_count; i++) {
            const char *symbol = glue->reading->calls[part].values[i].function;
            if (*symbol)
                fprintf(glue->out, "void mmsim_callback_%zu_%zu(void) __asm__(\"%s\");\n", part, i,
                        symbol);
        }
    }
}

char *write_glue(const Reading *reading, size_t pointer_size, UserCode *user)
{
    TextStream text;
    const Glue glue = {text_open(&text), reading, pointer_size};
    describe_calls(reading, user);
    put_declarations(&glue);
    bool is_needed = false;
    for (size_t part = 0; part < FUNCTIONS; part++) {
        if (!needs_glue(&glue, part))
            continue;
        is_needed = true;
        put_function(&glue, part);
        snprintf(user->functions[part], sizeof user->functions[part], "%s", forms[part].symbol);
        user->check_returns_bool |= part == FUNCTION_CHECK;
    }
    char *source = text_close(&text);
    if (is_needed)
        return source;
    free(source);
    return NULL;
}
