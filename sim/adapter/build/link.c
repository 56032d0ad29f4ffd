#include "sim/adapter/build/link.h"

#include "sim/adapter/build/absent.h"
#include "sim/adapter/build/glue.h"
#include "sim/adapter/build/wrappers.h"
#include "sim/io/csource.h"
#include "sim/io/output.h"

#include <math.h>
#include <string.h>

/* One attempt to link. */
typedef struct {
    const Selection *selection;
    Build *build;
    char *flags;    /* for every object */
    Strings inputs; /* objects, and flags for the linker */
    bool is_cxx;
    bool failed;
} Link;

/* Compiles a source with the language and the flags of the file `like`, or else as plain C. */
static void add_object(Link *link, const char *source, const SourceFile *like, const char *included,
                       const char *more_flags)
{
    const bool is_cxx = like && like->is_cxx;
    link->failed |= !source;
    if (link->failed)
        return;
    char *flags = must_format("%s %s %s", like ? like->flags : "", link->flags, more_flags);
    char *object = build_object(link->build, source, is_cxx, included, flags);
    link->failed = !object;
    link->is_cxx |= is_cxx;
    if (object)
        PUSH(link->inputs, object);
    free(flags);
}

/* Compiles text of ours, if there is any, and frees it. The file `including` is read first. A class
 * that has only one instance hides its constructor, so C++ is told to ignore `private`. */
static void add_text(Link *link, char *text, const SourceFile *including)
{
    if (!text)
        return;
    char *source = build_write(link->build, ".c", text);
    add_object(link, source, including, including ? including->path : NULL,
               including && including->is_cxx ? "-w -fno-access-control" : "-w");
    free(source);
    free(text);
}

static void add_script(Link *link, const char *option, char *text)
{
    char *path = build_write(link->build, ".ld", text);
    link->failed |= !path;
    PUSH(link->inputs, must_copy("-Xlinker"));
    PUSH(link->inputs, must_format("%s%s", option, path ? path : ""));
    free(path);
    free(text);
}

/* Several of the files may have a main, so only the first keeps that name. */
static void add_chosen_files(Link *link, const SourceFile *included)
{
    const Project *project = link->selection->project;
    for (size_t i = 0; i < project->files.count; i++) {
        const SourceFile *file = &project->files.items[i];
        char rename[48] = "";
        if (included || link->inputs.count > 0)
            snprintf(rename, sizeof rename, "-Dmain=unused_main_%zu", i);
        if (file->chosen && file != included)
            add_object(link, file->path, file, NULL, rename);
    }
}

/* Where the code defines one of the kit's functions too, the kit's is weak and so gives way. */
static char *kit_source(const Selection *selection)
{
    const char *functions = selection->kit ? selection->kit->functions : NULL;
    if (!functions)
        return NULL;
    TextStream text;
    FILE *out = text_open(&text);
    for (size_t i = 0; i < selection->symbols.count; i++) {
        const char *symbol = selection->symbols.items[i];
        if (csource_find(functions, functions, symbol) && selection_defines(selection, symbol))
            fprintf(out, "#pragma weak %s\n", symbol);
    }
    fprintf(out, "#include <stdint.h>\n#include <sys/mman.h>\n%s\n#define PAGE_SZ %.0f\n%s\n",
            lab_memlib_text(), isfinite(selection->page_size) ? selection->page_size : 4096,
            functions);
    return text_close(&text);
}

static void put_fenced(FILE *out, const char *symbol, size_t number)
{
    const int length = (int)strcspn(symbol, ".");
    fprintf(out, ". = ALIGN(4096); *(.bss.%.*s .bss.%.*s.*) " FENCE_SYMBOL "%zu = .; . += 4096;\n",
            length, symbol, length, symbol, number);
}

/* Places each large variable by itself, with room behind it, where an overrun can be seen. */
static char *fence_script(const Project *project)
{
    TextStream text;
    FILE *out = text_open(&text);
    size_t count = 0;
    fputs("SECTIONS { .bss_arrays (NOLOAD) : {\n", out);
    put_fenced(out, "*" GLUE_OBJECT, count++);
    put_fenced(out, "*" GLUE_STATE, count++);
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        for (size_t i = 0; file->chosen && i < file->symbols.all.count; i++) {
            const Symbol *symbol = &file->symbols.all.items[i];
            if (symbol->is_variable && symbol->size >= SMALLEST_ARRAY)
                put_fenced(out, symbol->name, count++);
        }
    }
    fputs(". += 16; } } INSERT AFTER .bss;\n", out);
    return text_close(&text);
}

/* Exports only what the worker calls, so that the linker can drop what that does not reach. */
static char *export_script(const UserCode *user)
{
    TextStream text;
    FILE *out = text_open(&text);
    fputs("{ global: mmsim_*; ", out);
    for (size_t i = 0; i < FUNCTIONS; i++) {
        if (*user->functions[i])
            fprintf(out, "%s; ", user->functions[i]);
    }
    fputs("local: *; };\n", out);
    return text_close(&text);
}

/* Where several files define the same name, these ways to link are tried in turn. */
enum {
    AS_IT_IS,
    COMMON_VARIABLES, /* older compilers allowed that for a variable, as through a header */
    C99_INLINE,       /* this only shows whether inline functions are all that is left */
    FIRST_COPY_WINS,  /* if so, any copy will do, and none is missing where it is not inlined */
};
static const char *const style_flags[] = {"", "-fcommon", "-fcommon -fno-gnu89-inline", "-fcommon"};

static char *try_linking(const Selection *selection, LinkPurpose purpose, int style, UserCode *user)
{
    const Reading *reading = selection->reading;
    Link link = {.selection = selection, .build = &selection->project->build};
    const size_t pointer_size = link.build->options->target == TARGET_NATIVE ? sizeof(void *) : 4;
    const bool drops_unused = purpose == LINK_REACHABLE || selection->has_loose_ends;
    link.flags = must_format("%s %s -fdata-sections %s", style_flags[style],
                             purpose == LINK_REACHABLE ? "-O0" : "",
                             drops_unused ? "-ffunction-sections" : "");
    char *glue = reading ? write_glue(reading, pointer_size, user) : NULL;
    const SourceFile *included =
        glue && glue_includes_source(reading) ? malloc_file(selection) : NULL;
    build_clear_messages(link.build);
    add_chosen_files(&link, included);
    add_text(&link, glue, included);
    add_text(&link, kit_source(selection), NULL);
    add_text(&link, absent_source(selection), NULL);
    if (reading)
        add_text(&link, add_wrappers(selection, link.is_cxx, pointer_size, &link.inputs), NULL);
    if (reading && !uses_break(selection))
        add_script(&link, "-T", fence_script(selection->project));
    if (drops_unused) {
        add_script(&link, "--version-script=", export_script(user));
        PUSH(link.inputs, must_copy("-Wl,--gc-sections"));
    }
    if (style == FIRST_COPY_WINS)
        PUSH(link.inputs, must_copy("-Wl,--allow-multiple-definition"));
    char *library = link.failed ? NULL : build_library(link.build, &link.inputs, link.is_cxx);
    strings_free(&link.inputs);
    free(link.flags);
    return library;
}

/* Each try compiles every file, so the next link starts with the way that has worked. */
static char *link_somehow(const Selection *selection, LinkPurpose purpose, UserCode *user)
{
    Project *project = selection->project;
    int style = project->link_style;
    char *library = try_linking(selection, purpose, style, user);
    while (!library && style < C99_INLINE && !project->build.broken && project->build.messages &&
           (style == AS_IT_IS || strstr(project->build.messages, "multiple definition")))
        library = try_linking(selection, purpose, ++style, user);
    if (library && style == C99_INLINE) {
        free(library);
        library = try_linking(selection, purpose, ++style, user);
    }
    if (library)
        project->link_style = style;
    return library;
}

char *link_library(const Selection *selection, LinkPurpose purpose, UserCode *user,
                   Symbols *symbols)
{
    Build *build = &selection->project->build;
    char *library = link_somehow(selection, purpose, user);
    if (library && !symbols_read_any(library, symbols, build->error)) {
        build->broken = true;
        free(library);
        return NULL;
    }
    return library;
}
