#include "sim/adapter/build/toolchain.h"

#include "sim/base/cleanup.h"
#include "sim/base/process.h"
#include "sim/base/span.h"
#include "sim/base/text.h"
#include "sim/io/output.h"

#include <sys/mman.h>
#include <unistd.h>

enum { MOST_MESSAGE_BYTES = 1 << 24 };

const char *target_name(Target target)
{
    static const char *const names[TARGETS] = {"native", "i386", "arm"};
    return names[target];
}

void add_words(Strings *words, const char *text)
{
    for (Span rest = span_of(text ? text : ""); skip_blanks(&rest), !span_empty(rest);) {
        const char *close = strchr("'\"", *rest.at) ? strchr(rest.at + 1, *rest.at) : NULL;
        const Span word = close ? (Span){rest.at + 1, close} : take_word(&rest);
        if (close)
            rest.at = close + 1;
        PUSH(*words, span_copy(word));
    }
}

/* Adds a cross compiler from GNU if it is installed, and otherwise clang. */
static void add_cross_compiler(Strings *words, const char *machine, bool is_cxx)
{
    char *name = must_format("%s-%s", machine, is_cxx ? "g++" : "gcc");
    char *found = find_program(name);
    char *clang = must_format("%s --target=%s -fuse-ld=lld -Qunused-arguments",
                              is_cxx ? "clang++" : "clang", machine);
    add_words(words, found ? name : clang);
    free(name);
    free(found);
    free(clang);
}

Strings compiler_command(Target target, bool is_cxx)
{
    Strings words = {0};
#ifndef __x86_64__
    if (target == TARGET_I386)
        add_cross_compiler(&words, "i686-linux-gnu", is_cxx);
#endif
    if (target == TARGET_ARM) {
        add_cross_compiler(&words, "arm-linux-gnueabihf", is_cxx);
        add_words(&words, "-funwind-tables"); /* for the calls that led to a crash */
    }
    if (words.count > 0)
        return words;
    add_words(&words, getenv(is_cxx ? "CXX" : "CC"));
    if (words.count == 0)
        add_words(&words, is_cxx ? "c++" : "cc");
    if (target == TARGET_I386)
        add_words(&words, "-m32");
    return words;
}

int run_tool(Strings *command, const char *folder, char **messages)
{
    const int printed = memfd_create("mmsim-messages", MFD_CLOEXEC);
    const int usual = dup(STDERR_FILENO);
    PUSH(*command, NULL);
    dup2(printed, STDERR_FILENO);
    const int status = run_program(command->items, folder, STDERR_FILENO);
    dup2(usual, STDERR_FILENO);
    close(usual);
    const size_t size = (size_t)MIN(MAX(lseek(printed, 0, SEEK_END), 0), MOST_MESSAGE_BYTES);
    char *text = must_alloc(size + 1, 1);
    const ssize_t length = pread(printed, text, size, 0);
    close(printed);
    char *all = must_format("%s%.*s", *messages ? *messages : "", (int)MAX(length, 0), text);
    free(*messages);
    *messages = all;
    free(text);
    strings_free(command);
    return status;
}

bool compiler_accepts(Target target, bool is_cxx, const char *flags)
{
    static Strings accepted;
    static Strings refused;
    char *question = must_format("%d %d %s", target, is_cxx, flags);
    if (!strings_contain(&accepted, question) && !strings_contain(&refused, question)) {
        Strings command = compiler_command(target, is_cxx);
        add_words(&command, flags);
        add_words(&command, is_cxx ? "-x c++" : "-x c");
        add_words(&command, "-E /dev/null");
        char *messages = NULL;
        Strings *answers = run_tool(&command, NULL, &messages) == 0 ? &accepted : &refused;
        PUSH(*answers, must_copy(question));
        free(messages);
    }
    const bool accepts = strings_contain(&accepted, question);
    free(question);
    return accepts;
}

bool write_scratch_file(const char *name, const char *text, Error *error)
{
    bool written = true;
    for (const char *end = name; written && *end;) {
        end += 1 + strcspn(end + 1, "/");
        char *part = must_format("%.*s", (int)(end - name), name);
        char *path = scratch_path(part, error);
        written = path && (*end ? make_folder(path, error) : write_text_file(path, text, error));
        free(part);
        free(path);
    }
    return written;
}
