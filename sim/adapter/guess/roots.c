#include "sim/adapter/guess/roots.h"

#include "sim/base/text.h"

#include <unistd.h>

enum { HIGHEST_ROOT = 3 };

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

Strings roots_above(const char *source)
{
    static const char ups[] = "../../../";
    const int length = (int)(base_name(source) - source);
    Strings roots = {0};
    for (int up = 0; up <= HIGHEST_ROOT; up++) {
        char *folder = must_format("%s%.*s%.*s", length ? "" : "./", length, source, 3 * up, ups);
        if (is_project_root(folder))
            PUSH(roots, folder);
        else
            free(folder);
    }
    return roots;
}
