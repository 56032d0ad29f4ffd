#include "sim/adapter/guess/listing.h"

#include "sim/adapter/guess/names.h"
#include "sim/adapter/guess/roots.h"
#include "sim/base/text.h"

#include <dirent.h>
#include <sys/stat.h>
#include <unistd.h>

enum { DEEPEST_FOLDER = 4, MOST_FILES = 500 };

static const char source_folders[] = "src srcs source sources lib";
static const char ignored_folders[] =
    "test tests unittest cpputest build examples example bench benches benchmark benchmarks fuzz "
    "fuzzing testing third_party CMakeFiles";

typedef enum { WANT_SOURCES, WANT_HEADERS, WANT_NO_FILES } Wanted;

bool is_folder(const char *path)
{
    struct stat file;
    return stat(path, &file) == 0 && S_ISDIR(file.st_mode);
}

bool is_source_file(const char *path)
{
    return has_suffix(path, ".c") || is_cxx_file(path) || is_header(path);
}

static bool is_test_file(const char *path)
{
    const char *name = base_name(path);
    return strncasecmp(name, "test", strlen("test")) == 0 ||
           has_word(name, "test tester unittest bench benchmark fuzz fuzzer");
}

static bool is_same_file(const char *a, const char *b)
{
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

/* The list stops one file past the limit, which shows that there were too many. */
static void add_file(Project *project, const char *path)
{
    if (project->files.count > MOST_FILES)
        return;
    for (const SourceFile *file = project->files.items; file != END_OF(project->files); file++) {
        if (is_same_file(file->source.path, path))
            return;
    }
    PUSH(project->files,
         (SourceFile){{must_copy(path), is_cxx_file(path), NULL}, .is_test = is_test_file(path)});
}

static void add_header_folder(Project *project, const char *folder)
{
    if (!strings_contain(&project->adapter->include_folders, folder))
        PUSH(project->adapter->include_folders, must_copy(folder));
}

/* Adds the wanted files of a folder, and then those of the folders in it. Code may name a header
 * from any folder above it, so all of those are searched. Returns whether it met a header. */
static bool add_folder(Project *project, const char *folder, int depth, Wanted wanted)
{
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, NULL, alphasort);
    bool has_headers = false;
    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        char *path = path_in(folder, name);
        has_headers |= is_header(name);
        if (is_source_file(name) && wanted == (is_header(name) ? WANT_HEADERS : WANT_SOURCES))
            add_file(project, path);
        free(path);
    }
    if (has_headers)
        add_header_folder(project, folder);
    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        char *path = path_in(folder, name);
        if (depth > 0 && *name != '.' && !is_one_of(name, ignored_folders) && is_folder(path))
            has_headers |= add_folder(project, path, depth - 1, wanted);
        free(path);
        free(entries[i]);
    }
    if (has_headers)
        add_header_folder(project, folder);
    free(entries);
    return has_headers;
}

static void add_include_folders(Project *project, const char *parent)
{
    static const char *const names[] = {"include", "includes", "inc"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        char *folder = path_in(parent, names[i]);
        add_folder(project, folder, DEEPEST_FOLDER, WANT_NO_FILES);
        free(folder);
    }
}

static bool is_source_folder(const char *folder)
{
    char *real = realpath(folder, NULL);
    const bool is_one = real && is_one_of(base_name(real), source_folders);
    free(real);
    return is_one;
}

/* A file's siblings lie beside it. If it is in or just below a folder such as src, all of that
 * folder belongs to its project, and so do the headers next to that. */
static void add_surroundings(Project *project, const char *path)
{
    const int length = (int)(base_name(path) - path);
    char *folder = length > 0 ? must_format("%.*s", length, path) : must_copy("./");
    char *parent = path_in(folder, "..");
    add_folder(project, folder, 0, WANT_SOURCES);
    add_include_folders(project, folder);
    const char *top = is_source_folder(folder) ? folder : parent;
    if (is_source_folder(top)) {
        char *root = path_in(top, "..");
        add_folder(project, top, 2, WANT_SOURCES);
        add_include_folders(project, top);
        add_include_folders(project, root);
        free(root);
    }
    free(parent);
    free(folder);
}

/* A lab's folder holds several allocators, of which mm.c is the solution. */
static char *find_main_file(const char *path)
{
    static const char *const places[] = {"mm.c", "src/mm.c"};
    if (!is_folder(path))
        return must_copy(path);
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        char *file = path_in(path, places[i]);
        if (access(file, F_OK) == 0)
            return file;
        free(file);
    }
    return NULL;
}

bool list_files(Project *project)
{
    const char *path = project->path;
    Error *error = project->build->error;
    char *main_file = find_main_file(path);
    if (main_file) {
        project->has_main_file = true;
        add_file(project, main_file);
        add_surroundings(project, main_file);
        free(main_file);
        return true;
    }
    add_folder(project, path, DEEPEST_FOLDER, WANT_SOURCES);
    if (project->files.count == 0)
        list_headers(project);
    if (project->files.count > MOST_FILES)
        return FAIL(error, "%s holds more than %d source files; name the one that has the malloc",
                    path, MOST_FILES);
    return project->files.count > 0 || FAIL(error, "%s holds no C or C++ files", path);
}

bool list_headers(Project *project)
{
    const size_t known = project->files.count;
    add_folder(project, project->path, DEEPEST_FOLDER, WANT_HEADERS);
    return project->files.count > known;
}

/* The folders of headers that the search meets are not kept, since those of another allocator could
 * hide this one's. */
void list_distant_files(Project *project, const char *identifier)
{
    Strings roots = roots_above(project->files.items->source.path);
    Adapter unused = {0};
    Project whole = {.adapter = &unused};
    for (size_t i = 0; i < roots.count; i++)
        add_folder(&whole, roots.items[i], DEEPEST_FOLDER, WANT_SOURCES);
    const size_t known = project->files.count;
    for (const SourceFile *file = whole.files.items; file != END_OF(whole.files); file++) {
        if (file_mentions(file, identifier) && !file_mentions(file, "main"))
            add_file(project, file->source.path);
    }
    for (size_t i = known; i < project->files.count; i++)
        project->files.items[i].is_distant = true;
    project_free(&whole);
    adapter_free(&unused);
    strings_free(&roots);
}
