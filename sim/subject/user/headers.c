#include "sim/subject/user/headers.h"

#include "sim/base/cleanup.h"
#include "sim/base/text.h"
#include "sim/io/output.h"
#include "sim/subject/user/names.h"

#include <glob.h>
#include <sys/stat.h>
#include <unistd.h>

enum { HIGHEST_ROOT = 3 };

/* Without its declaration, C takes a function's result for an int. That would cut a pointer short,
 * so code that makes a pointer of an int must not compile. */
static const char strict_header[] = "#ifndef __cplusplus\n"
                                    "#pragma GCC diagnostic error \"-Wint-conversion\"\n"
                                    "#pragma GCC diagnostic error \"-Wint-to-pointer-cast\"\n"
                                    "#endif\n";

/* gcc says "NAME: No such file or directory", and clang "'NAME' file not found". */
Span missing_header(const char *messages)
{
    static const char mark[] = "fatal error: ";
    const char *at = strstr(messages, mark);
    if (!at)
        return span_of("");
    Span rest = span_of(at + strlen(mark));
    take_text(&rest, "'");
    const Span name = {rest.at, rest.at + strcspn(rest.at, ":'\n")};
    rest.at = name.end;
    const bool is_missing = take_text(&rest, ": No such") || take_text(&rest, "' file not found");
    return is_missing ? name : span_of("");
}

/* In these two, a folder's name ends with a slash. */
static bool is_project_root(const char *folder)
{
    static const char *const signs[] = {".git", "Makefile", "makefile", "CMakeLists.txt",
                                        "meson.build"};
    bool is_root = false;
    for (size_t i = 0; !is_root && i < COUNT_OF(signs); i++) {
        char *path = must_format("%s%s", folder, signs[i]);
        is_root = access(path, F_OK) == 0;
        free(path);
    }
    return is_root;
}

/* Returns the folder with the header, if there is just one at the least depth that has any. */
static char *folder_with(const char *root, const char *header)
{
    static const char *const depths[] = {"", "*/", "*/*/", "*/*/*/"};
    char *folder = NULL;
    size_t count = 0;
    for (size_t i = 0; count == 0 && i < COUNT_OF(depths); i++) {
        char *pattern = must_format("%s%s%s", root, depths[i], header);
        glob_t found = {0};
        count = glob(pattern, 0, NULL, &found) == 0 ? found.gl_pathc : 0;
        if (count == 1 && has_suffix(found.gl_pathv[0], header))
            folder = must_format("%.*s", (int)(strlen(found.gl_pathv[0]) - strlen(header)),
                                 found.gl_pathv[0]);
        globfree(&found);
        free(pattern);
    }
    return folder;
}

bool find_header(Build *build, const char *source, const char *header)
{
    static const char ups[] = "../../../";
    const int length = (int)(base_name(source) - source);
    char *folder = NULL;
    for (int up = 0; !folder && up <= HIGHEST_ROOT; up++) {
        char *root = must_format("%s%.*s%.*s", length ? "" : "./", length, source, 3 * up, ups);
        folder = is_project_root(root) ? folder_with(root, header) : NULL;
        free(root);
    }
    const bool is_new = folder && !strings_contain(&build->folders, folder);
    if (is_new)
        PUSH(build->folders, folder);
    else
        free(folder);
    return is_new;
}

bool is_settings_header(const char *header)
{
    return mentions_any(base_name(header), "conf cfg opts options settings");
}

/* Makes the folders of a path in the scratch folder, and returns the whole path or NULL. */
static char *scratch_path_with_folders(const char *name, Error *error)
{
    for (const char *slash = name; (slash = strchr(slash, '/')); slash++) {
        char *part = must_format("%.*s", (int)(slash - name), name);
        char *folder = scratch_path(part, error);
        if (folder)
            mkdir(folder, 0700); /* If this fails, so does the writing of the file. */
        free(folder);
        free(part);
    }
    return scratch_path(name, error);
}

/* Each stand-in has a folder to itself, so that only the files that are given the flag see it. */
char *stand_in_for_header(Build *build, const char *header)
{
    static unsigned made;
    if (strncmp(header, "./", 2) == 0)
        header += 2;
    if (*header == '/' || strstr(header, "../"))
        return NULL;
    char *name = must_format("empty-%u/%s", ++made, header);
    char *path = scratch_path_with_folders(name, build->error);
    build->broken = !path || !write_text_file(path, is_settings_header(header) ? "" : strict_header,
                                              build->error);
    char *flag = build->broken
                     ? NULL
                     : must_format("'-idirafter%.*s'", (int)(strlen(path) - strlen(header)), path);
    free(path);
    free(name);
    return flag;
}
