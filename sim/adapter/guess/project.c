#include "sim/adapter/guess/project.h"

#include "sim/adapter/build/inspect.h"
#include "sim/adapter/build/messages.h"
#include "sim/adapter/guess/headers.h"
#include "sim/adapter/guess/names.h"
#include "sim/base/text.h"
#include "sim/io/csource.h"

#include <ctype.h>

/* Some courses define a malloc that only returns NULL, so that no solution can use it. Unoptimized,
 * such a function has at most this many bytes of code. */
enum { LARGEST_STUB = 22 };

enum { MOST_EMPTY_HEADERS = 8, MOST_INSPECTED_BLINDLY = 100 };

/* Our stand-in for mm.h must declare mm_init and mm_checkheap with the types that the file gives
 * them, which differ between the generations of the lab. */
static const char *const lab_types[] = {"-DMMSIM_INIT_TYPE=int -DMMSIM_CHECK_TYPE=void",
                                        "-DMMSIM_INIT_TYPE=_Bool -DMMSIM_CHECK_TYPE=_Bool",
                                        "-DMMSIM_INIT_TYPE=int -DMMSIM_CHECK_TYPE=_Bool",
                                        "-DMMSIM_INIT_TYPE=int -DMMSIM_CHECK_TYPE=int",
                                        "-DMMSIM_INIT_TYPE=_Bool -DMMSIM_CHECK_TYPE=void",
                                        "",
                                        NULL};

/* Only newer compilers know these errors, and older ones refuse -Wno-error for an unknown name. */
#define OLD_C                                                                                      \
    "-Wno-unknown-warning-option -Wno-return-mismatch -Wno-declaration-missing-parameter-type "    \
    "-Wno-incompatible-function-pointer-types -Wno-return-type"
#define NO_MSVC_WORDS "-D__cdecl= -D__stdcall= -D__forceinline=inline -D__declspec(x)= "
#define PORTING_FLAGS                                                                              \
    NO_MSVC_WORDS "-D_GNU_SOURCE -include stddef.h -include stdint.h -include stdbool.h"

/* The first dialect in which a file compiles is used. The later ones serve code that was written
 * for other compilers and other systems. */
static const char *const c_dialects[] = {
    "", OLD_C,
    OLD_C " " PORTING_FLAGS " -std=gnu2x -fno-gnu89-inline -include stdalign.h -include assert.h",
    NULL};
static const char *const cxx_dialects[] = {
    "",
    "-std=gnu++20 -fpermissive " PORTING_FLAGS
    " -include cstring -include cstddef -include cstdint -include new -include algorithm",
    "-std=gnu++11 -fpermissive " PORTING_FLAGS, NULL};

void project_free(Project *project)
{
    for (SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        free(file->source.path);
        free(file->source.flags);
        free(file->errors);
        named_texts_free(&file->stubs);
    }
    free(project->files.items);
    free(project->functions.items);
    free(project->summary);
    strings_free(&project->rivals);
}

void project_doubt(Project *project)
{
    PUSH(project->adapter->doubts, must_copy(project->build->error->message));
}

bool file_mentions(const SourceFile *file, const char *identifier)
{
    char *text = csource_read(file->source.path);
    const bool mentions = csource_find(text, text, identifier) != NULL;
    free(text);
    return mentions;
}

bool is_broken_part(const SourceFile *file)
{
    return file->inspected && !file->compiles && !file_mentions(file, "main");
}

const SourceFile *broken_allocator_file(const Project *project)
{
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (!project->has_main_file && mentions_any(base_name(file->source.path), "alloc heap") &&
            is_broken_part(file))
            return file;
    }
    return NULL;
}

bool has_stub_malloc(const SourceFile *file)
{
    const Symbol *symbol = symbols_find(&file->symbols, "malloc");
    return strings_contain(&file->symbols.defined, "malloc") && symbol &&
           symbol->size <= LARGEST_STUB;
}

/* A class shows up in every file that includes its header. It is kept for only one of them. */
static bool is_new(const Project *project, const Signature *function, const SourceFile *file)
{
    if (!function->in_class)
        return strcmp(function->symbol, "malloc") != 0 || !has_stub_malloc(file);
    for (const Signature *old = project->functions.items; old != END_OF(project->functions);
         old++) {
        if (old->source != function->source && strcmp(old->scope, function->scope) == 0)
            return false;
    }
    return true;
}

/* Returns whether a file holds the bodies of a class's methods, and does not merely use them. */
static bool implements(const SourceFile *file, const Signatures *found, const char *scope)
{
    bool defines_any = false;
    for (const Signature *f = found->items; f != END_OF(*found); f++) {
        if (strcmp(f->scope, scope) != 0)
            continue;
        if (strings_contain(&file->symbols.needed, f->symbol))
            return false;
        defines_any |= strings_contain(&file->symbols.defined, f->symbol);
    }
    return defines_any && !strings_contain(&file->symbols.defined, "main");
}

/* Adds a file's functions. A class that it implements is taken away from the files before it. */
static void take_functions(Project *project, size_t index, const Signatures *found)
{
    const SourceFile *file = &project->files.items[index];
    Signatures *functions = &project->functions;
    size_t kept = 0;
    for (const Signature *old = functions->items; old != END_OF(*functions); old++) {
        const bool in_main_file = project->has_main_file && old->source == 0;
        if (!old->in_class || in_main_file || !implements(file, found, old->scope))
            functions->items[kept++] = *old;
    }
    functions->count = kept;
    for (size_t i = 0; i < found->count; i++) {
        Signature function = found->items[i];
        function.source = index;
        function.in_program = strings_contain(&file->symbols.defined, "main");
        if (is_new(project, &function, file))
            PUSH(*functions, function);
    }
}

/* A library that is one header has its code only under a macro such as POOL_IMPLEMENTATION. Returns
 * the flag that defines that, or an empty text. The caller frees it. */
static char *implementation_flag(const char *path)
{
    static const char ending[] = "_IMPLEMENTATION";
    char *text = is_header(path) ? csource_read(path) : NULL;
    const char *end = text ? strstr(text, ending) : NULL;
    const char *start = end;
    while (end && start > text && (isalnum((unsigned char)start[-1]) || start[-1] == '_'))
        start--;
    char *flag = end ? must_format("-D%.*s%s", (int)(end - start), start, ending) : must_copy("");
    free(text);
    return flag;
}

/* Finds the header or supplies an empty one. Returns whether it did either. */
static bool make_up_for(Adapter *adapter, SourceFile *file, Span missing)
{
    char *header = span_copy(missing);
    const bool made_up =
        (!is_settings_header(header) && find_header(adapter, file->source.path, header)) ||
        (file->stubs.count < MOST_EMPTY_HEADERS && add_empty_header(&file->stubs, header));
    free(header);
    return made_up;
}

static bool lacks_real_header(const SourceFile *file)
{
    for (size_t i = 0; i < file->stubs.count; i++) {
        if (!is_settings_header(file->stubs.items[i].name))
            return true;
    }
    return false;
}

/* A file sees only its own empty headers, so that each says which ones it needs. */
static const Inspection *inspect_with_stubs(Project *project, const SourceFile *file,
                                            bool *compiles)
{
    const NamedTexts kept = project->adapter->stub_headers;
    project->adapter->stub_headers = file->stubs;
    const Inspection *inspection = inspect_source(project->build, &file->source, compiles);
    project->adapter->stub_headers = kept;
    return inspection;
}

/* Tries other flags for as long as the errors give hope. The errors of the first dialect are kept,
 * but not those that follow from leaving a header out. */
static const Inspection *inspect_somehow(Project *project, SourceFile *file, bool *compiles)
{
    const Build *build = project->build;
    const bool is_cxx = file->source.is_cxx;
    const char *const *first_dialect = is_cxx ? cxx_dialects : c_dialects;
    const char *const *dialect = first_dialect;
    const bool may_be_lab =
        !is_cxx && (file_mentions(file, "mm") || file_mentions(file, "mm_init") ||
                    file_mentions(file, "mm_checkheap"));
    const char *const *types = may_be_lab ? lab_types : &lab_types[COUNT_OF(lab_types) - 2];
    char *own_flag = implementation_flag(file->source.path);
    const Inspection *inspection = NULL;
    named_texts_free(&file->stubs);
    while (*dialect) {
        free(file->source.flags);
        file->source.flags = NULL;
        append_words(&file->source.flags, *dialect);
        append_words(&file->source.flags, *types);
        append_words(&file->source.flags, own_flag);
        inspection = inspect_with_stubs(project, file, compiles);
        if (inspection || build->lacks_compiler || build->broken)
            break;
        const char *messages = build->messages ? build->messages : "";
        if (*compiles || (dialect == first_dialect && !lacks_real_header(file))) {
            free(file->errors);
            file->errors = must_copy(messages);
        }
        const Span header = missing_header(messages);
        if (*compiles || (!span_empty(header) && !make_up_for(project->adapter, file, header)))
            break;
        if (span_empty(header) && strstr(messages, "mm.h:") && types[1])
            types++;
        else if (span_empty(header))
            dialect++;
    }
    free(own_flag);
    return inspection;
}

static bool says_extern_inline(const SourceFile *file)
{
    char *text = csource_read(file->source.path);
    const bool says = strstr(text, "extern inline") != NULL;
    free(text);
    return says;
}

static bool includes_sources(const SourceFile *file)
{
    char *text = csource_read(file->source.path);
    const bool includes = strstr(text, ".c\"") != NULL;
    free(text);
    return includes;
}

/* Old C makes no code for an `extern inline` function, and C99 none for a plain `inline` one. Both
 * compile without a word, so we keep the rule that leaves the file with more functions. */
static const Inspection *settle_inline(Project *project, SourceFile *file, const Inspection *old)
{
    bool matters = says_extern_inline(file);
    const size_t others = includes_sources(file) ? project->files.count : 0;
    for (size_t i = 0; !matters && i < others; i++)
        matters = says_extern_inline(&project->files.items[i]);
    if (!matters || file->source.is_cxx)
        return old;
    SourceFile newer = *file;
    newer.source.flags = NULL;
    append_words(&newer.source.flags, file->source.flags);
    append_words(&newer.source.flags, "-fno-gnu89-inline");
    const Inspection *inspection = inspect_with_stubs(project, &newer, &(bool){false});
    const bool is_better =
        inspection && inspection->symbols.defined.count > old->symbols.defined.count;
    free(is_better ? file->source.flags : newer.source.flags);
    file->source.flags = is_better ? newer.source.flags : file->source.flags;
    return is_better ? inspection : old;
}

bool project_inspect(Project *project, size_t index)
{
    SourceFile *file = &project->files.items[index];
    if (file->inspected)
        return file->compiles;
    file->inspected = true;
    bool compiles = false;
    const Inspection *inspection = inspect_somehow(project, file, &compiles);
    if (!compiles && find_quoted_headers(project->adapter, file->source.path))
        inspection = inspect_somehow(project, file, &compiles);
    if (!compiles && has_suffix(file->source.path, ".h")) {
        file->source.is_cxx = true;
        inspection = inspect_somehow(project, file, &compiles);
    }
    file->compiles = inspection != NULL;
    if (inspection) {
        inspection = settle_inline(project, file, inspection);
        free(file->errors);
        file->errors = NULL;
        file->symbols = inspection->symbols;
        take_functions(project, index, &inspection->functions);
    }
    build_clear_messages(project->build);
    return file->compiles;
}

void project_inspect_all(Project *project)
{
    for (size_t i = 0; i < project->files.count; i++) {
        const SourceFile *file = &project->files.items[i];
        if ((project->reads_tests || !file->is_test) &&
            (project->files.count <= MOST_INSPECTED_BLINDLY ||
             mentions_any(base_name(file->source.path), "alloc free heap pool arena init mm.")))
            project_inspect(project, i);
    }
}
