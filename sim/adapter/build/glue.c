#include "sim/adapter/build/glue.h"

#include "sim/base/embed.h"
#include "sim/io/csource.h"
#include "sim/io/output.h"

EMBED(glue_start_h, "sim/adapter/build/standins/glue_start.h");

static const struct {
    const char *plain_arguments[2]; /* those that the worker passes by itself */
    const char *symbol;
    const char *head;
} forms[FUNCTIONS] = {
    [FUNCTION_MALLOC] = {{"size"}, "mmsim_malloc", "void *mmsim_malloc(mmsim_size_t mmsim_size)"},
    [FUNCTION_FREE] = {{"block"}, "mmsim_free", "void mmsim_free(void *mmsim_block)"},
    [FUNCTION_REALLOC] = {{"block", "size"},
                          "mmsim_realloc",
                          "void *mmsim_realloc(void *mmsim_block, mmsim_size_t mmsim_size)"},
    [FUNCTION_CALLOC] = {{"count", "size"},
                         "mmsim_calloc",
                         "void *mmsim_calloc(mmsim_size_t mmsim_count, mmsim_size_t mmsim_size)"},
    [FUNCTION_INIT] = {{NULL},
                       "",
                       "mmsim_bool " GLUE_INIT
                       "(const mmsim_buffer *mmsim_regions, mmsim_size_t mmsim_least)"},
    [FUNCTION_CHECK] = {{"0"}, "mmsim_check", "mmsim_bool mmsim_check(int mmsim_unused)"},
    [FUNCTION_ALIGNED] =
        {{"-"},
         "mmsim_aligned",
         "int mmsim_aligned(void **mmsim_out, mmsim_size_t mmsim_align, mmsim_size_t mmsim_size)"},
};

static const char sized_free_head[] = "void mmsim_free(void *mmsim_block, mmsim_size_t mmsim_size)";

typedef struct {
    FILE *out;
    const Assembly *assembly;
    const BoundCall *calls;
} Glue;

const Unit *included_unit(const Assembly *assembly)
{
    for (const BoundCall *call = assembly->calls; call < assembly->calls + PARTS; call++) {
        if (call->function.in_class || call->function.is_static)
            return call->unit;
    }
    return NULL;
}

static bool is_included(const Glue *glue, size_t part)
{
    return glue->calls[part].unit && glue->calls[part].unit == included_unit(glue->assembly);
}

static void put_type(FILE *out, const Type *type)
{
    if (type->kind == TYPE_INTEGER)
        fprintf(out, "__%sINT%zu_TYPE__", type->is_signed ? "" : "U", 8 * type->size);
    else if (type->kind == TYPE_REAL)
        fputs(type->size == sizeof(float) ? "float" : "double", out);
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

static void put_arguments(const Glue *glue, size_t part)
{
    FILE *out = glue->out;
    const BoundCall *call = &glue->calls[part];
    for (size_t i = 0; i < call->arguments.count; i++) {
        const Type *type = &call->function.parameters[i];
        fputs(i ? ", " : "", out);
        if (*type->first_choice) {
            fputs("MMSIM_CHOICE", out);
        } else if (type->kind <= TYPE_REAL) {
            fputs("(", out);
            put_type(out, type);
            fputs(")", out);
        } else {
            fputs(type->is_reference && is_included(glue, part) ? "MMSIM_REFERENCE" : "MMSIM_ANY",
                  out);
        }
        fprintf(out, "(%s)", call->arguments.items[i]);
    }
}

/* Writes a line with the call of a part and its condition, between two pieces of text. */
static void put_call(const Glue *glue, const char *before, size_t part, const char *after)
{
    const BoundCall *call = &glue->calls[part];
    const Signature *function = &call->function;
    fprintf(glue->out, "%s(", before);
    if (function->needs_object)
        fprintf(glue->out, "(((mmsim_class *)" GLUE_OBJECT ")->%s)(", function->name);
    else if (is_included(glue, part))
        fprintf(glue->out, "(%s%s)(", function->scope, function->name);
    else
        fprintf(glue->out, "mmsim_part_%zu(", part);
    put_arguments(glue, part);
    fprintf(glue->out, ")%s)%s\n", call->text.condition ? call->text.condition : "", after);
}

/* A size that a narrow parameter cannot hold is refused, and never cut down. */
static void put_size_guards(const Glue *glue, size_t part, const char *refusal)
{
    const BoundCall *call = &glue->calls[part];
    for (size_t i = 0; i < call->arguments.count; i++) {
        const Type *type = &call->function.parameters[i];
        const char *argument = call->arguments.items[i];
        const size_t bits = 8 * type->size - type->is_signed;
        if (type->kind == TYPE_INTEGER && bits < 8 * pointer_size(glue->assembly->build) &&
            (strstr(argument, "mmsim_size") || strstr(argument, "mmsim_count")))
            fprintf(glue->out, "if ((%s) >> %zu) return %s;\n", argument, bits, refusal);
    }
}

/* Without a condition, a check that returns an int means failure by a negative one, or by one that
 * differs in being zero from its answer on the first, healthy heap. */
static void put_check(const Glue *glue)
{
    const BoundCall *call = &glue->calls[FUNCTION_CHECK];
    if (call->text.condition || call->function.result.kind == TYPE_BOOL)
        put_call(glue, "return ", FUNCTION_CHECK, ";");
    else if (call->function.result.kind == TYPE_INTEGER)
        put_call(glue, "static int mmsim_healthy = -1;\nlong mmsim_answer = (long)", FUNCTION_CHECK,
                 ";\nif (mmsim_healthy < 0) mmsim_healthy = mmsim_answer != 0;\n"
                 "return mmsim_answer >= 0 && (mmsim_answer != 0) == mmsim_healthy;");
    else
        put_call(glue, "", FUNCTION_CHECK, ";\nreturn 1;");
}

/* Writes a call that helps to start the allocator, and returns 0 from the glue if it fails. A
 * region may be too small to add, so there only a condition makes that a failure. */
static void put_starting_call(const Glue *glue, size_t part)
{
    const BoundCall *call = &glue->calls[part];
    const Type *result =
        part == PART_ADD_REGION ? &(Type){.kind = TYPE_VOID} : &call->function.result;
    if (!call->unit)
        return;
    put_size_guards(glue, part, "0");
    if (call->text.gives_handle)
        put_call(glue, "if (!(mmsim_handle = (void *)", part, ")) return 0;");
    else if (call->text.condition || result->kind == TYPE_BOOL || is_pointer(result))
        put_call(glue, "if (!", part, ") return 0;");
    else if (result->kind == TYPE_INTEGER)
        put_call(glue, "if ((int)", part, " == -1) return 0;");
    else
        put_call(glue, "", part, ";");
}

/* Returns the type of the handle if a call takes it before any has made it, and otherwise NULL. It
 * then points to a struct of zeros that the glue holds. */
static const Type *handle_to_supply(const BoundCall *calls)
{
    static const size_t order[] = {PART_MAKE_HANDLE, FUNCTION_INIT, PART_ADD_REGION,
                                   FUNCTION_MALLOC};
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        const BoundCall *call = &calls[order[i]];
        for (size_t j = 0; j < call->text.arguments.count; j++) {
            if (strcmp(call->text.arguments.items[j], "handle") == 0)
                return &call->function.parameters[j];
        }
        if (call->text.gives_handle || call_uses(call, "handle"))
            break;
    }
    return NULL;
}

/* Returns whether the first buffer is taken before any region is added. */
static bool start_takes_buffer(const Assembly *assembly)
{
    const BoundCall *calls = assembly->calls;
    return call_takes_buffer(&calls[FUNCTION_INIT]) ||
           call_takes_buffer(&calls[PART_CONSTRUCTOR]) ||
           call_takes_buffer(&calls[PART_MAKE_HANDLE]) ||
           assembly->build->adapter->heap_symbols[SYMBOL_START];
}

static void put_start(const Glue *glue)
{
    static const char take_buffer[] = "char *mmsim_start = mmsim_regions->mmsim_at;\n"
                                      "mmsim_size_t mmsim_size = mmsim_regions->mmsim_bytes;\n"
                                      "char *mmsim_end = mmsim_start + mmsim_size;\n";
    const Type *handle = handle_to_supply(glue->calls);
    fprintf(glue->out, "%smmsim_align = mmsim_least;\n", take_buffer);
    if (handle)
        fprintf(glue->out,
                "static char " GLUE_STATE "[%zu] __attribute__((aligned(64)));\n"
                "mmsim_handle = " GLUE_STATE ";\n",
                MAX(handle->size, 1));
    if (glue->calls[FUNCTION_MALLOC].function.needs_object) {
        put_size_guards(glue, PART_CONSTRUCTOR, "0");
        fputs("::new ((void *)" GLUE_OBJECT ") mmsim_class(", glue->out);
        put_arguments(glue, PART_CONSTRUCTOR);
        fputs(");\n", glue->out);
    }
    put_starting_call(glue, PART_MAKE_HANDLE);
    put_starting_call(glue, FUNCTION_INIT);
    if (glue->calls[PART_ADD_REGION].unit) {
        fprintf(glue->out,
                "for (mmsim_regions += %d; mmsim_regions->mmsim_at; mmsim_regions++) {\n%s",
                start_takes_buffer(glue->assembly), take_buffer);
        put_starting_call(glue, PART_ADD_REGION);
        fputs("}\n", glue->out);
    }
    fputs("return 1;\n", glue->out);
}

/* The function returns the block, or stores it through &block. */
static void put_allocation(const Glue *glue, size_t part, const char *refusal)
{
    const BoundCall *call = &glue->calls[part];
    put_size_guards(glue, part, refusal);
    fputs(part == FUNCTION_REALLOC ? "" : "void *mmsim_block = 0;\n", glue->out);
    if (call->text.condition)
        put_call(glue, "if (!", part, ") mmsim_block = 0;");
    else
        put_call(glue,
                 strings_contain(&call->text.arguments, "&block") ? "" : "mmsim_block = (void *)",
                 part, ";");
    fputs(part == FUNCTION_ALIGNED ? "return !(*mmsim_out = mmsim_block);\n"
                                   : "return mmsim_block;\n",
          glue->out);
}

static void put_function(const Glue *glue, size_t part)
{
    const bool is_sized_free = part == FUNCTION_FREE && call_uses(&glue->calls[part], "size");
    const char *refusal = part == FUNCTION_FREE ? "" : part == FUNCTION_ALIGNED ? "1" : "0";
    fprintf(glue->out, "MMSIM_C %s\n{\nMMSIM_TRY {\n",
            is_sized_free ? sized_free_head : forms[part].head);
    if (part == FUNCTION_INIT)
        put_start(glue);
    else if (part == FUNCTION_CHECK)
        put_check(glue);
    else if (part != FUNCTION_FREE)
        put_allocation(glue, part, refusal);
    else if (glue->calls[part].unit)
        put_call(glue, "", part, ";");
    fprintf(glue->out, "} MMSIM_CATCH(%s)\n}\n", refusal);
}

/* Returns whether the worker can call a part's function directly. */
static bool is_plain(const Assembly *assembly, size_t part)
{
    const BoundCall *call = &assembly->calls[part];
    const char *const *plain = forms[part].plain_arguments;
    const bool is_library = assembly->build->adapter->library != NULL; /* It can have no glue. */
    const size_t count = (size_t)(plain[0] != NULL) + (plain[1] != NULL);
    if (included_unit(assembly) || call->text.condition || call->text.gives_handle ||
        (part == FUNCTION_CHECK ? call->text.arguments.count > count
                                : call->text.arguments.count != count))
        return false;
    for (size_t i = 0; i < call->text.arguments.count; i++) {
        const Type *type = &call->function.parameters[i];
        const bool is_narrow =
            type->kind == TYPE_INTEGER && type->size != pointer_size(assembly->build);
        if (!plain[i] || strcmp(call->text.arguments.items[i], plain[i]) != 0 ||
            (is_narrow && part != FUNCTION_CHECK && !is_library))
            return false;
    }
    /* The labs give no meaning to an int that mm_checkheap returns. */
    return part != FUNCTION_CHECK || is_library || call->function.result.kind != TYPE_INTEGER ||
           strcmp(call->function.name, "mm_checkheap") == 0;
}

static bool start_needs_glue(const Assembly *assembly)
{
    bool needs = assembly->calls[FUNCTION_MALLOC].function.needs_object ||
                 assembly->build->adapter->memory[FROM_BUFFER] ||
                 assembly->calls[PART_MAKE_HANDLE].unit;
    for (size_t part = 0; part < PARTS; part++)
        needs |= call_uses(&assembly->calls[part], "handle") ||
                 (part != FUNCTION_ALIGNED && call_uses(&assembly->calls[part], "align"));
    return needs;
}

bool needs_glue(const Assembly *assembly, size_t part)
{
    if (part == FUNCTION_INIT && start_needs_glue(assembly))
        return true;
    return assembly->calls[part].unit ? !is_plain(assembly, part) : part == FUNCTION_FREE;
}

static void describe_calls(const Assembly *assembly, UserCode *user)
{
    const BoundCall *calls = assembly->calls;
    const Signature *check = &calls[FUNCTION_CHECK].function;
    for (size_t part = 0; part < FUNCTIONS; part++)
        snprintf(user->functions[part], sizeof user->functions[part], "%s",
                 needs_glue(assembly, part) ? forms[part].symbol : calls[part].function.symbol);
    user->init_takes = assembly->build->adapter->memory[FROM_BUFFER] ? TAKES_BUFFER : TAKES_NOTHING;
    for (size_t part = 0; user->init_takes == TAKES_NOTHING && part < PARTS; part++)
        user->init_takes =
            starts_allocator(part) && call_uses(&calls[part], "size") ? TAKES_SIZE : TAKES_NOTHING;
    user->init_returns_bool = calls[FUNCTION_INIT].function.result.kind == TYPE_BOOL;
    user->init_returns_int = calls[FUNCTION_INIT].function.result.kind == TYPE_INTEGER;
    user->free_takes_size = call_uses(&calls[FUNCTION_FREE], "size");
    user->check_returns_bool =
        check->result.kind == TYPE_BOOL || needs_glue(assembly, FUNCTION_CHECK);
    snprintf(user->check_failure, sizeof user->check_failure, "%.90s %s", check->name,
             check->result.kind == TYPE_BOOL ? "returned false" : "reported a fault");
}

static void put_declarations(const Glue *glue)
{
    const Signature *malloc_function = &glue->calls[FUNCTION_MALLOC].function;
    fputs(glue_start_h, glue->out);
    if (malloc_function->needs_object)
        fprintf(glue->out,
                "typedef %.*s mmsim_class;\n"
                "alignas(mmsim_class) static char " GLUE_OBJECT "[sizeof(mmsim_class)];\n",
                (int)(strlen(malloc_function->scope) - strlen("::")), malloc_function->scope);
    for (size_t part = 0; part < PARTS; part++) {
        if (glue->calls[part].unit && !is_included(glue, part))
            put_declaration(glue->out, &glue->calls[part].function, part);
    }
    for (size_t i = 0; i < glue->assembly->declarations.count; i++)
        fprintf(glue->out, "%s\n", glue->assembly->declarations.items[i]);
}

char *write_glue(const Assembly *assembly, UserCode *user)
{
    TextStream text;
    const Glue glue = {text_open(&text), assembly, assembly->calls};
    describe_calls(assembly, user);
    put_declarations(&glue);
    bool is_needed = false;
    for (size_t part = 0; part < FUNCTIONS; part++) {
        if (needs_glue(assembly, part)) {
            is_needed = true;
            put_function(&glue, part);
        }
    }
    char *source = text_close(&text);
    if (is_needed)
        return source;
    free(source);
    return NULL;
}
