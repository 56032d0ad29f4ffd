/* Names the addresses of logs, by small programs that are compiled here. */
#include "sim/elf/naming.h"
#include "tests/unit/unit.h"

#include <unistd.h>

static char folder[] = "/tmp/mmsim-symbols-XXXXXX";

/* The label stands at the return address of the call on line 4. */
static const char source[] =
    "void take(void) {}\n"
    "static inline __attribute__((always_inline)) void wrap(void)\n"
    "{\n"
    "    take();\n"
    "    __asm__ volatile(\"returned: nop; nop; nop; nop; nop; nop; nop; nop; nop; later: nop\");\n"
    "}\n"
    "void _start(void) { wrap(); }\n";

static int enter_folder(void **state)
{
    (void)state;
    FILE *file = mkdtemp(folder) && chdir(folder) == 0 ? fopen("app.c", "w") : NULL;
    return !file || fputs(source, file) < 0 || fclose(file) != 0;
}

static int remove_folder(void **state)
{
    (void)state;
    unlink("app");
    unlink("app.c");
    return rmdir(folder);
}

/* Builds "app" and returns the address of a label. It skips the test if the compiler cannot. */
static uint64_t build(const char *compiler, const char *label)
{
    char *command = must_format("%s -g -nostdlib app.c -o app 2>/dev/null && nm app | grep -w %s",
                                compiler, label);
    FILE *output = popen(command, "r"); /* NOLINT(cert-env33-c) */
    free(command);
    char line[80] = "";
    const bool built = fgets(line, sizeof line, output) != NULL;
    pclose(output);
    if (!built)
        skip();
    return strtoull(line, NULL, 16);
}

/* Checks the stack that one bare frame becomes, and a part of the only warning, if any. */
static void expect(StackFrame bare, const char *expected, const char *warning)
{
    Trace trace = {.path = must_copy("log"), .op_count = 1};
    uint32_t *site = trace.columns[COLUMN_SITE] = &(uint32_t){stacks_add(&trace.stacks, bare, 0)};
    Error error;
    assert_true(symbols_name_stacks(&trace, "app", &error));
    char text[200] = "";
    for (uint32_t stack = *site; stack; stack = trace.stacks.nodes.items[stack - 1].caller) {
        const StackFrame *frame = innermost_frame(&trace.stacks, stack);
        snprintf(text + strlen(text), sizeof text - strlen(text), "%s:%u ",
                 frame->function ? frame->function : "?", frame->line);
    }
    assert_string_equal(text, expected);
    assert_int_equal(trace.warnings.count, warning != NULL);
    if (warning)
        assert_non_null(strstr(trace.warnings.items[0], warning));
    trace.columns[COLUMN_SITE] = NULL;
    trace_free(&trace);
}

TEST(a_fixed_program_is_named_by_address_or_by_distance_from_its_start)
{
    const uint64_t address = build("cc -static -Wl,-Ttext-segment=0x400000", "returned");
    expect((StackFrame){.address = address}, "wrap:4 _start:7 ", NULL);
    expect((StackFrame){.module = "./app", .address = address}, "wrap:4 _start:7 ", NULL);
    expect((StackFrame){.module = "./app", .address = address - 0x400000}, "wrap:4 _start:7 ",
           NULL);
}

TEST(an_i386_program_is_named)
{
    expect((StackFrame){.address = build("cc -m32 -fno-pie -static", "returned")},
           "wrap:4 _start:7 ", NULL);
}

TEST(arm_firmware_is_named_with_and_without_the_thumb_bit)
{
    expect((StackFrame){.address = build("clang --target=arm-none-eabi -fuse-ld=lld -static -marm",
                                         "returned")},
           "wrap:4 _start:7 ", NULL);
    const char *thumb = "clang --target=arm-none-eabi -fuse-ld=lld -static -mthumb -mcpu=cortex-m3 "
                        "-Wl,-Ttext=0x8000000";
    expect((StackFrame){.address = build(thumb, "returned") | 1}, "wrap:4 _start:7 ", NULL);
}

TEST(an_aarch64_call_is_told_from_other_instructions)
{
    const char *compiler = "clang --target=aarch64-linux-gnu -fuse-ld=lld -static";
    expect((StackFrame){.address = build(compiler, "returned")}, "wrap:4 _start:7 ", NULL);
    expect((StackFrame){.address = build(compiler, "later")}, "wrap:5 _start:7 ",
           "may not be the build that made the log");
}

TEST(a_position_independent_program_needs_addresses_from_its_start)
{
    const uint64_t address = build("cc -fpie -pie", "returned");
    expect((StackFrame){.module = "/opt/app", .address = address}, "wrap:4 _start:7 ", NULL);
    expect((StackFrame){.module = "/opt/app", .address = address - 1}, "wrap:4 _start:7 ", NULL);
    expect((StackFrame){.address = 0x555555554000 + address}, "?:0 ",
           "no name to 1 of 1 addresses: they lie outside its code; it is position-independent");
    expect((StackFrame){.module = "/lib/libc.so.6", .address = address}, "?:0 ", "other names");
}

TEST(an_address_that_follows_no_call_gets_a_warning)
{
    expect((StackFrame){.address = build("cc -static", "later")}, "wrap:5 _start:7 ",
           "may not be the build that made the log");
}

TEST(a_file_that_is_no_program_is_refused)
{
    Error error;
    assert_false(symbols_name_stacks(&(Trace){0}, "app.c", &error));
    assert_string_equal(error.message, "app.c is not a linked program or library in ELF format");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fixed_program_is_named_by_address_or_by_distance_from_its_start),
        cmocka_unit_test(an_i386_program_is_named),
        cmocka_unit_test(arm_firmware_is_named_with_and_without_the_thumb_bit),
        cmocka_unit_test(an_aarch64_call_is_told_from_other_instructions),
        cmocka_unit_test(a_position_independent_program_needs_addresses_from_its_start),
        cmocka_unit_test(an_address_that_follows_no_call_gets_a_warning),
        cmocka_unit_test(a_file_that_is_no_program_is_refused),
    };
    return cmocka_run_group_tests(tests, enter_folder, remove_folder);
}
