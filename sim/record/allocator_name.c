#include "sim/record/allocator_name.h"

#include "sim/subject/peer_settings.h"

#include <malloc.h>

/* glibc has two older ways to make a setting: a variable of its own, and mallopt. */
static const struct {
    const char *key, *variable;
    int parameter;
} older_ways[] = {
    {"arena_max", "MALLOC_ARENA_MAX=", M_ARENA_MAX},
    {"arena_test", "MALLOC_ARENA_TEST=", M_ARENA_TEST},
    {"trim_threshold", "MALLOC_TRIM_THRESHOLD_=", M_TRIM_THRESHOLD},
    {"top_pad", "MALLOC_TOP_PAD_=", M_TOP_PAD},
    {"mmap_threshold", "MALLOC_MMAP_THRESHOLD_=", M_MMAP_THRESHOLD},
    {"mmap_max", "MALLOC_MMAP_MAX_=", M_MMAP_MAX},
    {"perturb", "MALLOC_PERTURB_=", M_PERTURB},
    {"mxfast", NULL, M_MXFAST},
};

static void read_tunable(const char *key, const char *value, char **known, char **others)
{
    char *variable = must_format("GLIBC_TUNABLES=glibc.malloc.%s=%s", key, value);
    peer_read_variable(peer_named("libc"), variable, known, others);
    free(variable);
}

static void read_variables(const Peer *peer, char *lines, char **known, char **others)
{
    for (char *line; (line = strsep(&lines, "\n"));) {
        peer_read_variable(peer, line, known, others);
        for (size_t i = 0; peer == peer_named("libc") && i < COUNT_OF(older_ways); i++) {
            const char *name = older_ways[i].variable;
            if (name && strncmp(line, name, strlen(name)) == 0)
                read_tunable(older_ways[i].key, line + strlen(name), known, others);
        }
    }
}

/* glibc takes a negative value for a very large one. */
static void read_parameters(const AllocatorInUse *in_use, char **known, char **others)
{
    for (size_t i = 0; i < COUNT_OF(older_ways); i++) {
        const int place = older_ways[i].parameter - LEAST_PARAMETER;
        const int32_t value = in_use->parameters[place].value;
        char text[24];
        snprintf(text, sizeof text, "%lld", value < 0 ? INT64_MAX : (long long)value);
        if (in_use->parameters[place].is_set)
            read_tunable(older_ways[i].key, text, known, others);
    }
}

void name_allocator(const AllocatorInUse *in_use, Recorded *recorded)
{
    snprintf(recorded->allocator, sizeof recorded->allocator, "%.*s",
             (int)sizeof in_use->library - 1, in_use->library);
    const Peer *peer = peer_of_library(recorded->allocator);
    if (!peer)
        return;
    char *lines = must_format("%.*s", (int)sizeof in_use->variables, in_use->variables);
    char *given = must_copy("");
    char *own = must_copy("");
    char *others = must_copy("");
    read_variables(peer, lines, &given, &others);
    if (peer == peer_named("libc"))
        read_parameters(in_use, &own, &others);
    char *all = options_joined(given, own);
    snprintf(recorded->allocator, sizeof recorded->allocator, "%s%s%s", peer->name, *all ? ":" : "",
             all);
    snprintf(recorded->own_settings, sizeof recorded->own_settings, "%s", own);
    snprintf(recorded->other_settings, sizeof recorded->other_settings, "%s", others);
    free(all);
    free(others);
    free(own);
    free(given);
    free(lines);
}
