#include "sim/adapter/build/compile.h"

#include "sim/adapter/build/macros.h"
#include "sim/base/cleanup.h"
#include "sim/base/embed.h"
#include "sim/base/process.h"
#include "sim/base/text.h"
#include "sim/io/output.h"

#include <unistd.h>

EMBED(lab_mm_h, "sim/adapter/build/lab/mm.h");
EMBED(lab_memlib_h, "sim/adapter/build/lab/memlib.h");
EMBED(lab_config_h, "sim/adapter/build/lab/config.h");
EMBED(lab_contracts_h, "sim/adapter/build/lab/contracts.h");
EMBED(freertos_h, "sim/adapter/build/standins/FreeRTOS.h");
EMBED(public_mmsim_h, "allocator/mmsim.h");

/* The file's own malloc must not be mistaken for the C library's, by the compiler or by the linker,
 * and what old compilers let pass must still compile. */
static const char common_flags[] =
    "-O2 -DDRIVER -fPIC -fno-semantic-interposition -fno-strict-aliasing -fno-builtin-malloc "
    "-fno-builtin-calloc -fno-builtin-realloc -fno-builtin-free -pthread";
static const char c_flags[] =
    "-std=gnu11 -fgnu89-inline -Wno-error=implicit-function-declaration -Wno-error=implicit-int "
    "-Wno-error=int-conversion -Wno-error=incompatible-pointer-types -Wno-error=return-type";

void build_clear_messages(Build *build)
{
    free(build->messages);
    build->messages = NULL;
}

void build_free(Build *build)
{
    build_clear_messages(build);
    strings_free(&build->notes);
    strings_free(&build->lacking);
    for (size_t i = 0; i < build->inspections.count; i++) {
        Inspection *inspection = build->inspections.items[i];
        free(inspection->key);
        symbols_free(&inspection->symbols);
        free(inspection->functions.items);
        free(inspection);
    }
    free(build->inspections.items);
}

bool links_libraries(const Adapter *adapter)
{
    Strings words = {0};
    bool links = false;
    add_words(&words, adapter->flags);
    for (size_t i = 0; i < words.count; i++) {
        const char *word = words.items[i];
        links |= strstr(word, "-l") == word || strstr(word, ",-l") || has_suffix(word, ".so") ||
                 strstr(word, ".so.") || strstr(word, "-fsanitize") == word;
    }
    strings_free(&words);
    return links;
}

/* Writes headers into a new folder, and returns its path. A set of the same headers is written
 * once. */
static const char *folder_of_headers(Build *build, const NamedText *headers, size_t count)
{
    static NamedTexts folders;
    char *key = NULL;
    for (size_t i = 0; i < count; i++) {
        append_words(&key, headers[i].name);
        append_words(&key, headers[i].text);
    }
    const bool is_new = !named_texts_get(&folders, key);
    char folder[32];
    snprintf(folder, sizeof folder, "headers-%zu", folders.count);
    for (size_t i = 0; is_new && !build->broken && i < count; i++) {
        char *name = must_format("%s/%s", folder, headers[i].name);
        build->broken = !write_scratch_file(name, headers[i].text, build->error);
        free(name);
    }
    char *path = is_new && !build->broken ? scratch_path(folder, build->error) : NULL;
    if (path)
        named_texts_set(&folders, key, path);
    const char *found = named_texts_get(&folders, key);
    free(path);
    free(key);
    return found ? found : "";
}

/* These stand in for the headers that a file comes without. They are found only after all others.
 */
static const char *standin_folder(Build *build)
{
    const NamedText headers[] = {{"mm.h", (char *)lab_mm_h},
                                 {"memlib.h", (char *)lab_memlib_h},
                                 {"config.h", (char *)lab_config_h},
                                 {"contracts.h", (char *)lab_contracts_h},
                                 {"FreeRTOS.h", (char *)freertos_h},
                                 {"task.h", ""},
                                 {"debug_break.h", "#define breakpoint() ((void)0)\n"},
                                 {"mmsim.h", (char *)public_mmsim_h}};
    return folder_of_headers(build, headers, COUNT_OF(headers));
}

static char *new_path(Build *build, const char *ending)
{
    static unsigned made;
    char name[64];
    snprintf(name, sizeof name, "allocator-%u%s", ++made, ending);
    char *path = build->broken ? NULL : scratch_path(name, build->error);
    build->broken = !path;
    return path;
}

char *build_write(Build *build, const char *ending, const char *text)
{
    char *path = new_path(build, ending);
    build->broken = !path || !write_text_file(path, text, build->error);
    if (!build->broken)
        return path;
    free(path);
    return NULL;
}

static bool is_for_linker(const char *word)
{
    if (*word == '-')
        return word[1] == 'l' || word[1] == 'L' || strncmp(word, "-Wl,", 4) == 0;
    const char *ending = strrchr(word, '.');
    return ending && is_one_of(ending, ".c .cc .cpp .cxx .s .o .a .so");
}

/* The adapter's flags may name further sources and libraries, which only the link takes. */
static void add_users_flags(Strings *command, const Build *build, bool links)
{
    Strings words = {0};
    add_words(&words, build->adapter->flags);
    for (size_t i = 0; i < words.count; i++) {
        const char *word = words.items[i];
        const bool is_included = i > 0 && strcmp(words.items[i - 1], "-include") == 0;
        if (links || is_included || !is_for_linker(word))
            PUSH(*command, must_copy(word));
        else if (strcmp(word, "-l") == 0 || strcmp(word, "-L") == 0)
            i++; /* The next word is its value. */
    }
    strings_free(&words);
}

static Strings start_command(const Build *build, bool is_cxx)
{
    Strings command = compiler_command(build->target, is_cxx);
    add_words(&command, common_flags);
    add_words(&command, is_cxx ? "-std=gnu++17" : c_flags);
    return command;
}

static bool has_standard_header(const char *folder)
{
    static const char names[] =
        "assert ctype errno features limits math pthread signal stdarg stdbool "
        "stddef stdint stdio stdlib string strings time unistd sys/types sys/mman";
    bool has_one = false;
    for (Span rest = span_of(names); !has_one && !span_empty(rest);) {
        const Span name = take_word(&rest);
        char *path = must_format("%s/%.*s.h", folder, SPAN_ARGS(name));
        has_one = access(path, F_OK) == 0;
        free(path);
    }
    return has_one;
}

/* The code's own malloc.h must come before the system's, but its own string.h must not. */
static void add_folder(Strings *command, const char *folder)
{
    const bool comes_last = has_standard_header(folder);
    PUSH(*command, must_format("%s%s", comes_last ? "-idirafter" : "-I",
                               strcmp(folder, "-") == 0 ? "./-" : folder));
}

/* Runs the command with the folders of headers added, and returns its output file. */
static char *finish(Build *build, Strings *command, const char *ending)
{
    for (size_t i = 0; i < build->adapter->include_folders.count; i++)
        add_folder(command, build->adapter->include_folders.items[i]);
    PUSH(*command, must_format("-idirafter%s", standin_folder(build)));
    char *output = new_path(build, ending);
    add_words(command, "-gdwarf-4 -o"); /* Valgrind 3.19 gives up on clang's DWARF 5. */
    PUSH(*command, must_copy(output ? output : ""));
    const int status = output ? run_tool(command, NULL, &build->messages) : 1;
    strings_free(command);
    build->lacks_compiler = status == PROGRAM_MISSING;
    if (status == 0)
        return output;
    free(output);
    return NULL;
}

/* Returns the word that gives the compiler a file. That is a copy if the adapter changes one of its
 * macros, and the command is then told where the original lies. */
static char *as_operand(Build *build, Strings *command, const char *path)
{
    char *changed = with_macros_replaced(path, &build->adapter->macros);
    char *copy = changed ? build_write(build, ".h", changed) : NULL;
    free(changed);
    if (!copy)
        return must_format("%s%s", strchr("-@", path[0]) ? "./" : "", path);
    PUSH(*command, must_format("-iquote%s%.*s", *path == '/' ? "" : "./",
                               (int)(base_name(path) - path), path));
    return copy;
}

char *build_object(Build *build, const UserFile *source, const char *included, const char *flags)
{
    const NamedTexts *stubs = &build->adapter->stub_headers;
    Strings command = start_command(build, source->is_cxx);
    if (stubs->count > 0)
        PUSH(command, must_format("-I%s", folder_of_headers(build, stubs->items, stubs->count)));
    add_users_flags(&command, build, false);
    add_words(&command, source->flags);
    add_words(&command, flags);
    char *first = included ? as_operand(build, &command, included) : NULL;
    char *file = as_operand(build, &command, source->path);
    if (first) {
        add_words(&command, "-include");
        PUSH(command, first);
    }
    add_words(&command, source->is_cxx ? "-c -x c++" : "-c -x c");
    PUSH(command, file);
    return finish(build, &command, ".o");
}

char *build_library(Build *build, const Strings *inputs, bool is_cxx)
{
    Strings command = start_command(build, is_cxx);
    add_words(&command, "-shared -Wl,-Bsymbolic");
    for (size_t i = 0; i < inputs->count; i++)
        PUSH(command, must_copy(inputs->items[i]));
    add_users_flags(&command, build, true);
    add_words(&command, "-lm");
    return finish(build, &command, ".so");
}
