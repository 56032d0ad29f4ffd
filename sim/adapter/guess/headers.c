#include "sim/adapter/guess/headers.h"

#include "sim/adapter/guess/names.h"
#include "sim/adapter/guess/roots.h"
#include "sim/base/cleanup.h"
#include "sim/base/text.h"
#include "sim/io/csource.h"
#include "sim/io/output.h"

#include <glob.h>
#include <sys/stat.h>
#include <unistd.h>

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
    Strings roots = roots_above(source);
    char *folder = NULL;
    for (size_t i = 0; !folder && i < roots.count; i++)
        folder = folder_with(roots.items[i], header);
    strings_free(&roots);
    const bool is_new = folder && !strings_contain(&build->folders, folder);
    if (is_new)
        PUSH(build->folders, folder);
    else
        free(folder);
    return is_new;
}

bool find_quoted_headers(Build *build, const char *source)
{
    char *text = csource_read(source);
    bool found = false;
    for (const char *at = text; (at = csource_find(text, at, "include"));) {
        at += strlen("include");
        at += strspn(at, " \t");
        if (*at != '"')
            continue;
        char *header = must_format("%.*s", (int)strcspn(at + 1, "\"\n"), at + 1);
        char *beside = must_format("%.*s%s", (int)(base_name(source) - source), source, header);
        found |= access(beside, F_OK) != 0 && find_header(build, source, header);
        free(beside);
        free(header);
    }
    free(text);
    return found;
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
