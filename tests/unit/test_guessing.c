/* From signatures to the calls of an adapter, with no compiler. */
#include "sim/adapter/build/call_text.h"
#include "sim/adapter/guess/reading.h"
#include "tests/unit/unit.h"

static Type type_named(const char *name)
{
    static const struct {
        const char *name;
        Type type;
    } types[] = {
        {"void", {.kind = TYPE_VOID}},
        {"bool", {.kind = TYPE_BOOL, .size = 1}},
        {"int", {.kind = TYPE_INTEGER, .size = 4, .is_signed = true}},
        {"size_t", {.kind = TYPE_INTEGER, .size = 8, .holds_address = true, .name = "size_t"}},
        {"float", {.kind = TYPE_REAL, .size = 4}},
        {"void*", {.kind = TYPE_BYTES}},
        {"text", {.kind = TYPE_TEXT, .is_const = true}},
        {"Pool*", {.kind = TYPE_RECORD, .size = 100, .name = "Pool"}},
        {"Pool**", {.kind = TYPE_POINTER}},
    };
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (strcmp(name, types[i].name) == 0)
            return types[i].type;
    }
    fail_msg("no type %s", name);
    return (Type){0};
}

/* Reads "void* f(size_t n); void g(void* p)", in which each type and each name is one word. */
static Signatures declared(const char *text)
{
    Signatures functions = {0};
    char type[32];
    int used = 0;
    for (Signature f = {0}; sscanf(text, " %31s %127[^(](%n", type, f.name, &used) == 2;
         f = (Signature){0}) {
        f.result = type_named(type);
        memcpy(f.symbol, f.name, sizeof f.name);
        for (text += used; *text != ')'; text += used + (text[used] == ',')) {
            char *name = f.parameter_names[f.parameter_count];
            assert_int_equal(sscanf(text, " %31s %31[^,)]%n", type, name, &used), 2);
            f.parameters[f.parameter_count++] = type_named(type);
        }
        text += 1 + (text[1] == ';');
        PUSH(functions, f);
    }
    return functions;
}

/* Gives each reading's calls in the order of the parts, and then what it leaves out. */
static char *guess(const char *declarations)
{
    Signatures functions = declared(declarations);
    Readings readings = find_readings(&functions, ANY_SOURCE);
    char *text = NULL;
    for (const Reading *reading = readings.items; reading != END_OF(readings); reading++) {
        Adapter adapter = {0};
        write_calls(reading, &adapter);
        for (size_t part = 0; part < PARTS; part++)
            append_words(&text, adapter.calls[part]);
        adapter_free(&adapter);
        Readings others = find_other_allocators(&functions, reading, ANY_SOURCE);
        const Signature *left_out[] = {
            find_left_out(&functions, reading, FUNCTION_REALLOC),
            find_left_out(&functions, reading, FUNCTION_CALLOC), reading->unusable_init,
            others.count ? others.items->calls[FUNCTION_MALLOC].function : NULL};
        for (size_t i = 0; i < COUNT_OF(left_out); i++) {
            append_words(&text, left_out[i] ? "without" : NULL);
            append_words(&text, left_out[i] ? left_out[i]->name : NULL);
        }
        free(others.items);
    }
    free(readings.items);
    free(functions.items);
    return text ? text : must_copy("nothing");
}

#define PLAIN "void* p_alloc(size_t n); void p_free(void* p);"
#define PLAIN_CALLS "p_alloc(size) p_free(block)"
#define POOL "void* p_alloc(Pool* pool, size_t n); void p_free(Pool* pool, void* p);"
#define POOL_CALLS "p_alloc(handle, size) p_free(handle, block)"

static const char *const table[][2] = {
    {PLAIN, PLAIN_CALLS},
    {"int main(); void* lookup(text key)", "nothing"},
    {"void* p_alloc(size_t n, text file, int line); void p_free(void* p, size_t size)",
     "p_alloc(size, \"trace\", 1) p_free(block, size)"},
    {"void* p_alloc(size_t alignment, size_t n); void p_free(void* p)",
     "p_alloc(align, size) p_free(block)"},
    {PLAIN "void* p_realloc(void* p, size_t n); void* p_calloc(size_t n, size_t each)",
     PLAIN_CALLS " p_realloc(block, size) p_calloc(count, size)"},
    {PLAIN "void* p_realloc(void* p, size_t n, bool ignore_data)",
     PLAIN_CALLS " p_realloc(block, size, 0)"},

    /* A type counts for more than a name, and a part of a word for nothing. */
    {"void* p_alloc(size_t line_bytes); void p_free(void* p)", PLAIN_CALLS},
    {"void* p_alloc(size_t line); void p_free(void* p)", PLAIN_CALLS},
    {"void* p_alloc(Pool* pool, size_t misaligned); void p_free(Pool* pool, void* p)", POOL_CALLS},

    {PLAIN "void p_init(void* start, void* end)", PLAIN_CALLS " p_init(start, end)"},
    {PLAIN "void p_init(size_t bytes, void* memory)", PLAIN_CALLS " p_init(size, start)"},
    {POOL "Pool* p_init(text name, void* start, size_t size)",
     POOL_CALLS " handle = p_init(\"heap\", start, size)"},
    {POOL "int p_init(Pool** pool, void* start, size_t size)",
     POOL_CALLS " p_init(&handle, start, size)"},
    {POOL "void p_init(Pool* pool, void* start, void* end);"
          "void p_add_block(Pool* pool, void* start, size_t size)",
     POOL_CALLS " p_init(handle, start, end) p_add_block(handle, start, size)"},
    /* A count of blocks does not get the buffer's bytes. The 0 stands for the user's value. */
    {PLAIN "void p_init(void* memory, size_t block_count)", PLAIN_CALLS " p_init(start, 0)"},

    {PLAIN "void* p_realloc(void* p, size_t n, float slack)", PLAIN_CALLS " without p_realloc"},
    {PLAIN "void* p_calloc(size_t bytes)", PLAIN_CALLS " without p_calloc"},
    {"void* alloc(size_t n); int dealloc(void* p); void* resize_alloc(void* p, size_t n)",
     "alloc(size) dealloc(block) without resize_alloc"},
    {PLAIN "void TestReallocation(); void TestBasicAllocation()", PLAIN_CALLS},
    {PLAIN "void p_init(void* start, size_t size, float ways)", PLAIN_CALLS " without p_init"},
    {PLAIN "void* my_malloc(size_t n); void my_free(void* p)",
     "my_malloc(size) my_free(block) without p_alloc"},
};

TEST(signatures_become_calls_and_what_is_left_out_is_known)
{
    for (size_t i = 0; i < COUNT_OF(table); i++) {
        char *calls = guess(table[i][0]);
        assert_string_equal(calls, table[i][1]);
        free(calls);
    }
}

TEST(only_whole_words_of_a_name_count)
{
    const char *const with[] = {"size", "new_size", "newSize", "SIZE2", "sizes", "heapsize"};
    const char *const without[] = {"resized", "sizeable", "emphasize", ""};
    for (size_t i = 0; i < COUNT_OF(with); i++)
        assert_true(has_word(with[i], "count size"));
    for (size_t i = 0; i < COUNT_OF(without); i++)
        assert_false(has_word(without[i], "count size"));
}

TEST(a_call_is_split_outside_of_strings_and_brackets)
{
    CallText call;
    assert_true(parse_call("handle = Heap<f(1)>::make(\"a,\\\")\", (size - 8) / 2) != 0", &call));
    assert_true(call.gives_handle);
    assert_string_equal(call.name, "Heap<f(1)>::make");
    assert_int_equal(call.arguments.count, 2);
    assert_string_equal(call.arguments.items[1], "(size - 8) / 2");
    assert_string_equal(call.condition, "!= 0");
    call_text_free(&call);
    const char *const wrong[] = {"", "f", "(size)", "f(size", "f(size,)", "f(\")", "f() + 1"};
    for (size_t i = 0; i < COUNT_OF(wrong); i++) {
        assert_false(parse_call(wrong[i], &call));
        call_text_free(&call);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(signatures_become_calls_and_what_is_left_out_is_known),
        cmocka_unit_test(only_whole_words_of_a_name_count),
        cmocka_unit_test(a_call_is_split_outside_of_strings_and_brackets),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
