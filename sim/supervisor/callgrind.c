#include "sim/supervisor/callgrind.h"

#include "sim/base/process.h"
#include "sim/base/text.h"
#include "sim/io/input.h"
#include "sim/wire/job.h"

#include <math.h>

void callgrind_command(Strings *command, int profile)
{
    static const char *const words[] = {
        "valgrind",      "--command-line-only=yes", "--tool=callgrind",  "--log-file=/dev/null",
        "--vgdb=no",     "--compress-strings=no",   "--compress-pos=no", "--dump-instr=yes",
        "--dump-line=no"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        PUSH(*command, must_copy(words[i]));
    PUSH(*command, must_copy("--toggle-collect=" COUNTED_REPLAY));
    PUSH(*command, must_format("--callgrind-out-file=/proc/self/fd/%d", profile));
}

bool callgrind_environment(bool is_native)
{
    /* The loader's work is not the allocator's. */
    set_variable("LD_BIND_NOW", "1");
    /* Callgrind counts each byte of a "rep movsb" as an instruction, so memcpy and memset must not
     * use it. */
    const char *others = getenv("GLIBC_TUNABLES");
    char *tunables = must_format("glibc.cpu.x86_rep_movsb_threshold=0x7fffffff:glibc.cpu.x86_rep_"
                                 "stosb_threshold=0x7fffffff%s%s",
                                 others ? ":" : "", others ? others : "");
    set_variable("GLIBC_TUNABLES", tunables);
    free(tunables);
    Error unused;
    char *still_clock = find_companion("lib/mmsim", "libmmsim-still.so");
    const bool is_ready = !is_native || (still_clock && preload(still_clock, &unused));
    free(still_clock);
    return is_ready;
}

static void replace_name(char **name, Span text)
{
    free(*name);
    *name = span_copy(text);
}

/* After the lines "ob=FILE" and "fn=NAME", each line "ADDRESS COUNT" has instructions of that
 * function. The exception is the line after "calls=", which repeats those of the one it calls. */
double callgrind_instructions(int profile, InstructionVisit *visit, void *context)
{
    char *path = must_format("/proc/self/fd/%d", profile);
    char *file = must_copy("");
    char *function = must_copy("");
    Input input;
    Error ignored;
    uint64_t sum = 0;
    bool has_loop = false;
    bool is_whole = false;
    bool follows_call = false;
    Span line;
    for (const bool open = input_open(&input, path, &ignored); open && input_line(&input, &line);) {
        const bool in_loop = strncmp(function, LOOP_PREFIX, strlen(LOOP_PREFIX)) == 0;
        uint64_t address = 0;
        uint64_t count = 0;
        if (take_text(&line, "fn=")) {
            replace_name(&function, line);
        } else if (take_text(&line, "ob=")) {
            replace_name(&file, line);
        } else if (!follows_call && !in_loop && take_text(&line, "0x") &&
                   span_number(take_word(&line), 16, &address) &&
                   span_number(take_word(&line), 10, &count) && visit) {
            visit(context, file, function, address, count);
        }
        sum += count;
        has_loop |= in_loop;
        is_whole |= take_text(&line, "totals:");
        follows_call = take_text(&line, "calls=");
    }
    input_close(&input);
    free(function);
    free(file);
    free(path);
    return has_loop && is_whole ? (double)sum : NAN;
}
