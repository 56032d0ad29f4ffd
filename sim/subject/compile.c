/* Builds the user's .c file into a shared library in the scratch folder. */
#include "sim/base/cleanup.h"
#include "sim/base/embed.h"
#include "sim/base/process.h"
#include "sim/base/text.h"
#include "sim/io/output.h"
#include "sim/subject/csource.h"
#include "sim/subject/user.h"

#include <unistd.h>

EMBED(lab_mm_h, "sim/subject/lab/mm.h");
EMBED(lab_memlib_h, "sim/subject/lab/memlib.h");
EMBED(lab_config_h, "sim/subject/lab/config.h");
EMBED(lab_contracts_h, "sim/subject/lab/contracts.h");
EMBED(public_mmsim_h, "allocator/mmsim.h");

/* The file's own malloc must not be mistaken for the C library's, by the compiler or by the linker,
 * and what old compilers let pass must still compile. */
static const char usual_flags[] =
    "-std=gnu11 -fgnu89-inline -O2 -g -DDRIVER -shared -fPIC -fno-semantic-interposition "
    "-Wl,-Bsymbolic "
    "-fno-strict-aliasing -fno-builtin-malloc -fno-builtin-calloc -fno-builtin-realloc "
    "-fno-builtin-free -Wno-error=implicit-function-declaration -Wno-error=implicit-int "
    "-Wno-error=int-conversion -Wno-error=incompatible-pointer-types";

/* Headers beside the user's file come first, as for any #include with quotes. */
static bool write_headers(Error *error)
{
    const struct {
        const char *name;
        const char *text;
    } headers[] = {{"mm.h", lab_mm_h},
                   {"memlib.h", lab_memlib_h},
                   {"config.h", lab_config_h},
                   {"contracts.h", lab_contracts_h},
                   {"mmsim.h", public_mmsim_h}};
    for (size_t i = 0; i < COUNT_OF(headers); i++) {
        char *path = scratch_path(headers[i].name, error);
        const bool written = path && write_text_file(path, headers[i].text, error);
        free(path);
        if (!written)
            return false;
    }
    return true;
}

/* A word that starts with a quote runs to the next one, as a path with spaces needs. */
static void add_words(Strings *words, const char *text)
{
    for (Span rest = span_of(text ? text : ""); skip_blanks(&rest), !span_empty(rest);) {
        const char *close = strchr("'\"", *rest.at) ? strchr(rest.at + 1, *rest.at) : NULL;
        const Span word = close ? (Span){rest.at + 1, close} : take_word(&rest);
        if (close)
            rest.at = close + 1;
        PUSH(*words, must_format("%.*s", (int)span_length(word), word.at));
    }
}

static bool declares_int_sbrk(const char *text)
{
    const char *name = csource_find(text, text, "mem_sbrk");
    if (!name)
        return false;
    Span rest = span_of(name + strlen("mem_sbrk"));
    skip_blanks(&rest);
    take_text(&rest, "(");
    skip_blanks(&rest);
    return take_text(&rest, "int ") || take_text(&rest, "int)");
}

/* The generations of the lab disagree on these types, and symbols do not show them. */
static void note_types(Subject *subject, Strings *words)
{
    char *source = csource_read(subject->name);
    char *memlib = csource_read_beside(subject->name, "memlib.h");
    const char *init = csource_return_type(source, "mm_init");
    const char *check = csource_return_type(source, "mm_checkheap");
    subject->user.init_returns_bool = init && strcmp(init, "bool") == 0;
    subject->user.check_returns_bool = check && strcmp(check, "bool") == 0;
    subject->user.sbrk_takes_int = declares_int_sbrk(memlib) || declares_int_sbrk(source);
    if (init)
        PUSH(*words,
             must_format("-DMMSIM_INIT_TYPE=%s", subject->user.init_returns_bool ? "_Bool" : init));
    if (check)
        PUSH(*words, must_format("-DMMSIM_CHECK_TYPE=%s",
                                 subject->user.check_returns_bool ? "_Bool" : check));
    free(source);
    free(memlib);
}

bool compile_subject(Subject *subject, const BuildOptions *build, Error *error)
{
    static unsigned compiled;
    char name[32];
    snprintf(name, sizeof name, "allocator-%u.so", ++compiled);
    char *library = write_headers(error) ? scratch_path(name, error) : NULL;
    if (!library)
        return false;
    snprintf(subject->library, sizeof subject->library, "%s", library);

    Strings words = {0};
    add_words(&words, getenv("CC"));
    if (words.count == 0)
        add_words(&words, "cc");
    add_words(&words, usual_flags);
    note_types(subject, &words);
    PUSH(words, must_format("%s%s", strchr("-@", subject->name[0]) ? "./" : "", subject->name));
    add_words(&words, build->cflags);
    PUSH(words, must_format("-I%.*s", (int)(base_name(library) - library), library));
    add_words(&words, "-lm -o");
    PUSH(words, library);
    PUSH(words, NULL);

    const int status = run_program(words.items, NULL, STDERR_FILENO);
    if (status == PROGRAM_MISSING)
        error_set(error, "cannot compile %s: there is no '%s'; install gcc, or set CC",
                  subject->name, words.items[0]);
    else if (status != 0)
        error_set(error, "%s does not compile", subject->name);
    strings_free(&words);
    return status == 0;
}
