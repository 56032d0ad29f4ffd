#include "sim/cli/recorded_allocator.h"

#include "sim/base/machine.h"
#include "sim/cli/messages.h"
#include "sim/subject/peer_settings.h"

static bool add_peer_named(Subjects *subjects, const char *name)
{
    Error error;
    const bool added = add_subjects(subjects, name, &(BuildOptions){0}, &error);
    if (!added)
        say("warning: cannot replay on %s, as the program ran: %s", name, error.message);
    return added;
}

void default_to_recorded_allocator(ReplaySet *set, const Trace *trace)
{
    static const char *const choosing[] = {"allocator", "heap", "max-heap", "align", "target"};
    const char *name = trace->recorded.allocator;
    bool is_open = *name && trace->peak_live <= machine_memory() / 4;
    for (size_t i = 0; i < COUNT_OF(choosing); i++)
        is_open &= !flag_was_given(&set->options->line, choosing[i]);
    Subjects recorded = {0};
    if (is_open && !peer_named(name))
        say("warning: the program ran on %s; give that to -a to replay on it", name);
    else if (is_open && add_peer_named(&recorded, name))
        set->subjects.items[0] = recorded.items[0];
    free(recorded.items);
}

void add_recorded_allocator(Subjects *subjects, const Recorded *recorded)
{
    const Peer *peer = peer_named(recorded->allocator);
    const char *options = options_in(recorded->allocator);
    if (!peer || !*options || !add_peer_named(subjects, recorded->allocator))
        return;
    for (const char *const *trial = peer->trials; *trial; trial++) {
        char *joined = options_joined(options, *trial);
        char *name = must_format("%s:%s", peer->name, joined);
        Error unused;
        if (peer_has_settings(peer, joined, &unused) &&
            options_include(joined, recorded->own_settings, true))
            add_peer_named(subjects, name);
        free(name);
        free(joined);
    }
}

/* A program that has another allocator than the C library's may call that one's own functions. A
 * setting that it makes itself stays whatever the environment says. */
bool can_switch_to(const Subject *subject, const char *present, const char *own_settings)
{
    const Peer *peer = peer_named(present);
    const char *options = options_in(subject->name);
    if (!peer || !subject_owns_memory(subject) || strcmp(subject->name, present) == 0)
        return false;
    if (peer_named(subject->name) != peer)
        return peer == peer_named("libc");
    return options_include(options, options_in(present), false) &&
           options_include(options, own_settings, true);
}
