#include "sim/adapter/guess/project.h"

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
    "-Wno-incompatible-function-pointer-types -Wno-return-type "
#define NO_MSVC_WORDS "-D__cdecl= -D__stdcall= -D__forceinline=inline -D__declspec(x)= "
#define PORTING_FLAGS                                                                              \
    NO_MSVC_WORDS "-D_GNU_SOURCE -include stddef.h -include stdint.h -include stdbool.h "

/* The first dialect in which a file compiles is used. The later ones serve code that was written
 * for other compilers and other systems. */
static const char *const c_dialects[] = {
    "", OLD_C,
    OLD_C PORTING_FLAGS "-std=gnu2x -fno-gnu89-inline -include stdalign.h -include assert.h", NULL};
static const char *const cxx_dialects[] = {
    "",
    "-std=gnu++20 -fpermissive " PORTING_FLAGS
    "-include cstring -include cstddef -include cstdint -include new -include algorithm",
    "-std=gnu++11 -fpermissive " PORTING_FLAGS, NULL};

void project_free(Project *project)
{
    for (SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        free(file->path);
        free(file->flags);
        free(file->errors);
        strings_free(&file->empty_headers);
        symbols_free(&file->symbols);
    }
    free(project->path);
    free(project->files.items);
    free(project->functions.items);
    strings_free(&project->rivals);
    build_free(&project->build);
}

bool file_mentions(const SourceFile *file, const char *identifier)
{
    char *text = csource_read(file->path);
    const bool mentions = csource_find(text, text, identifier) != NULL;
    free(text);
    return mentions;
}

const SourceFile *broken_allocator_file(const Project *project)
{
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (file->inspected && !file->flags && !project->has_main_file &&
            mentions_any(base_name(file->path), "alloc heap") && !file_mentions(file, "main"))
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
    if (function->is_static && file->is_cxx) /* The debug information lacks its symbol. */
        return true;
    if (!function->in_class)
        return symbols_find(&file->symbols, function->symbol) &&
               (strcmp(function->symbol, "malloc") != 0 || !has_stub_malloc(file));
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
static void take_functions(Project *project, size_t index, const char *library)
{
    const SourceFile *file = &project->files.items[index];
    Signatures *functions = &project->functions;
    Signatures found = {0};
    read_signatures(library, &found);
    size_t kept = 0;
    for (const Signature *old = functions->items; old != END_OF(*functions); old++) {
        const bool in_main_file = project->has_main_file && old->source == 0;
        if (!old->in_class || in_main_file || !implements(file, &found, old->scope))
            functions->items[kept++] = *old;
    }
    functions->count = kept;
    for (Signature *function = found.items; function != END_OF(found); function++) {
        function->source = index;
        function->in_program = strings_contain(&file->symbols.defined, "main");
        if (is_new(project, function, file))
            PUSH(*functions, *function);
    }
    free(found.items);
}

static const char *if_accepted(const Build *build, const SourceFile *file, const char *flags)
{
    return compiler_accepts(build->options->target, file->is_cxx, flags) ? flags : "";
}

/* Unoptimized, no function is inlined away. The other flags drop data that is never used, and keep
 * classes that are never used. gcc and clang each know only some of them. */
static char *compile_unoptimized(Build *build, const SourceFile *file)
{
    const char *for_data = if_accepted(build, file, "-ftoplevel-reorder -fno-keep-static-consts");
    char *flags =
        file->is_cxx ? must_format("%s -O0 %s -fno-eliminate-unused-debug-types %s %s", file->flags,
                                   for_data, if_accepted(build, file, "-femit-class-debug-always"),
                                   if_accepted(build, file, "-fstandalone-debug"))
                     : must_format("%s -O0 %s", file->flags, for_data);
    build_clear_messages(build);
    char *object = build_object(build, file->path, file->is_cxx, NULL, flags);
    free(flags);
    return object;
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

/* Finds the header or supplies an empty one, adding to `flags`. Returns whether it did either. */
static bool make_up_for(Build *build, SourceFile *file, Span missing, char **flags)
{
    char *header = must_format("%.*s", (int)span_length(missing), missing.at);
    const bool found = !is_settings_header(header) && find_header(build, file->path, header);
    char *flag = found || file->empty_headers.count == MOST_EMPTY_HEADERS
                     ? NULL
                     : stand_in_for_header(build, header);
    if (!flag) {
        free(header);
        return found;
    }
    PUSH(file->empty_headers, header);
    char *more = must_format("%s %s", *flags, flag);
    free(*flags);
    free(flag);
    *flags = more;
    return true;
}

static bool lacks_real_header(const SourceFile *file)
{
    for (size_t i = 0; i < file->empty_headers.count; i++) {
        if (!is_settings_header(file->empty_headers.items[i]))
            return true;
    }
    return false;
}

/* Tries other flags for as long as the errors give hope. The errors of the first dialect are kept,
 * but not those that follow from leaving a header out. */
static char *compile_somehow(Build *build, SourceFile *file)
{
    const char *const *first_dialect = file->is_cxx ? cxx_dialects : c_dialects;
    const char *const *dialect = first_dialect;
    const char *const *types = file->is_cxx ? &lab_types[COUNT_OF(lab_types) - 2] : lab_types;
    char *own_flags = implementation_flag(file->path);
    char *object = NULL;
    strings_free(&file->empty_headers);
    while (*dialect) {
        free(file->flags);
        file->flags = must_format("%s %s %s", *dialect, *types, own_flags);
        object = compile_unoptimized(build, file);
        if (object || build->lacks_compiler || build->broken)
            break;
        if (dialect == first_dialect && !lacks_real_header(file)) {
            free(file->errors);
            file->errors = must_copy(build->messages);
        }
        const Span header = missing_header(build->messages);
        if (!span_empty(header)) {
            if (!make_up_for(build, file, header, &own_flags))
                break;
        } else if (strstr(build->messages, "mm.h:") && types[1]) {
            types++;
        } else {
            dialect++;
        }
    }
    free(own_flags);
    return object;
}

bool project_inspect(Project *project, size_t index)
{
    Build *build = &project->build;
    SourceFile *file = &project->files.items[index];
    if (file->inspected)
        return file->flags != NULL;
    file->inspected = true;
    char *object = compile_somehow(build, file);
    if (!object && find_quoted_headers(build, file->path))
        object = compile_somehow(build, file);
    if (!object && has_suffix(file->path, ".h")) {
        file->is_cxx = true;
        object = compile_somehow(build, file);
    }
    build_clear_messages(build);
    char *library = object ? build_library(build, &(Strings){&object, 1, 1}, file->is_cxx) : NULL;
    if (object) {
        free(file->errors);
        file->errors = !library && build->messages ? must_copy(build->messages) : NULL;
    }
    if (library && symbols_read_any(library, &file->symbols, build->error)) {
        take_functions(project, index, library);
    } else {
        free(file->flags);
        file->flags = NULL;
    }
    build_clear_messages(build);
    free(library);
    free(object);
    return file->flags != NULL;
}

void project_inspect_all(Project *project)
{
    for (size_t i = 0; i < project->files.count; i++) {
        if (project->files.count <= MOST_INSPECTED_BLINDLY ||
            mentions_any(base_name(project->files.items[i].path),
                         "alloc free heap pool arena init mm."))
            project_inspect(project, i);
    }
}
