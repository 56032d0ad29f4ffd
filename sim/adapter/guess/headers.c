#include "sim/adapter/guess/headers.h"

#include "sim/adapter/guess/roots.h"
#include "sim/base/text.h"
#include "sim/io/csource.h"

#include <glob.h>
#include <unistd.h>

/* Without its declaration, C takes a function's result for an int. That would cut a pointer short,
 * so code that makes a pointer of an int must not compile. */
static const char strict_header[] = "#ifndef __cplusplus\n"
                                    "#pragma GCC diagnostic error \"-Wint-conversion\"\n"
                                    "#pragma GCC diagnostic error \"-Wint-to-pointer-cast\"\n"
                                    "#endif\n";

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

bool find_header(Adapter *adapter, const char *source, const char *header)
{
    Strings roots = roots_above(source);
    char *folder = NULL;
    for (size_t i = 0; !folder && i < roots.count; i++)
        folder = folder_with(roots.items[i], header);
    strings_free(&roots);
    const bool is_new = folder && !strings_contain(&adapter->include_folders, folder);
    if (is_new)
        PUSH(adapter->include_folders, folder);
    else
        free(folder);
    return is_new;
}

bool find_quoted_headers(Adapter *adapter, const char *source)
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
        found |= access(beside, F_OK) != 0 && find_header(adapter, source, header);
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

bool add_empty_header(NamedTexts *stubs, const char *header)
{
    if (strncmp(header, "./", 2) == 0)
        header += 2;
    const bool is_possible = is_stub_name(header) && !named_texts_get(stubs, header);
    if (is_possible)
        named_texts_set(stubs, header, is_settings_header(header) ? "" : strict_header);
    return is_possible;
}
