#include "sim/supervisor/callgrind.h"

#include "sim/base/process.h"
#include "sim/io/input.h"
#include "sim/wire/job.h"

#include <math.h>

void callgrind_command(Strings *command, int profile)
{
    static const char *const words[] = {
        "valgrind",  "--command-line-only=yes", "--tool=callgrind", "--log-file=/dev/null",
        "--vgdb=no", "--compress-strings=no",   "--compress-pos=no"};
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

static uint64_t count_in(Span line)
{
    uint64_t position = 0;
    uint64_t count = 0;
    return span_number(take_word(&line), 10, &position) && span_number(take_word(&line), 10, &count)
               ? count
               : 0;
}

/* After a line "fn=NAME", each line "POSITION COUNT" has instructions of that function. The
 * exception is the line after "calls=", which repeats those of the function that is called. */
double callgrind_instructions(int profile)
{
    char *path = must_format("/proc/self/fd/%d", profile);
    Input input;
    Error ignored;
    uint64_t sum = 0;
    bool in_loop = false;
    bool has_loop = false;
    bool is_whole = false;
    bool follows_call = false;
    Span line;
    for (const bool open = input_open(&input, path, &ignored); open && input_line(&input, &line);) {
        if (take_text(&line, "fn="))
            in_loop = take_text(&line, LOOP_PREFIX);
        else if (!follows_call && !in_loop)
            sum += count_in(line);
        has_loop |= in_loop;
        is_whole |= take_text(&line, "totals:");
        follows_call = take_text(&line, "calls=");
    }
    input_close(&input);
    free(path);
    return has_loop && is_whole ? (double)sum : NAN;
}
