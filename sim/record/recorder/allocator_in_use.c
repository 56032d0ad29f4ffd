#include "sim/record/recorder/allocator_in_use.h"

#include <dlfcn.h>
#include <stdio.h>

AllocatorInUse allocator_in_use;

static void add_variable(const char *name, const char *value)
{
    char *end = strchr(allocator_in_use.variables, '\0');
    const size_t room =
        sizeof allocator_in_use.variables - (size_t)(end - allocator_in_use.variables);
    if (strlen(name) + strlen(value) + 1 < room)
        snprintf(end, room, "%s%s\n", name, value);
}

static void add_variables(const char *prefix)
{
    for (char **variable = environ; variable && *variable; variable++) {
        if (strncasecmp(*variable, prefix, strlen(prefix)) == 0)
            add_variable("", *variable);
    }
}

void find_allocator_in_use(const void *next_malloc)
{
    Dl_info place;
    if (dladdr(next_malloc, &place) && place.dli_fname)
        snprintf(allocator_in_use.library, sizeof allocator_in_use.library, "%s", place.dli_fname);
    /* A program may set jemalloc's options in a variable of its own. */
    const char *const *built_in =
        strstr(allocator_in_use.library, "jemalloc") ? dlsym(RTLD_DEFAULT, "malloc_conf") : NULL;
    if (built_in && *built_in)
        add_variable("MALLOC_CONF=", *built_in);
    add_variables("MALLOC_");
    add_variables("GLIBC_TUNABLES=");
    add_variables("MIMALLOC_");
    add_variables("TCMALLOC_");
}

void note_parameter(int parameter, int value)
{
    if (parameter >= LEAST_PARAMETER && parameter < LEAST_PARAMETER + PARAMETERS) {
        allocator_in_use.parameters[parameter - LEAST_PARAMETER].value = value;
        allocator_in_use.parameters[parameter - LEAST_PARAMETER].is_set = true;
    }
}
