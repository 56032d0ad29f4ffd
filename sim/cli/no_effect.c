/* Warns of flags that have no effect beside the others. A rule about one command's own flags is a
 * call of no_effect in that command's file. */
#include "sim/cli/no_effect.h"
#include "sim/base/text.h"
#include "sim/cli/messages.h"

void no_effect(const Options *options, const char *flags, bool holds, const char *when)
{
    char *list = must_copy(flags);
    for (char *rest = list, *flag; holds && (flag = strsep(&rest, " "));) {
        if (flag_was_given(&options->line, flag + strspn(flag, "-")))
            say("warning: %s has no effect %s", flag, when);
    }
    free(list);
}

void warn_of_repeated_flags(const Options *options)
{
    const CommandLine *line = &options->line;
    for (size_t i = 0; i < line->flags.count; i++) {
        const Flag *flag = line->flags.items[i];
        if (!flag->value || flag->parse == flag_append)
            continue;
        size_t later = 0;
        for (size_t j = i + 1; j < line->flags.count; j++)
            later += line->flags.items[j] == flag;
        if (later == 1)
            say("warning: %s%s is given more than once, and only the last has an effect",
                flag->name ? "--" : "-", flag->name ? flag->name : (char[]){flag->letter, '\0'});
    }
}

void warn_of_unused_settings(const Options *options, const Subjects *subjects)
{
    bool any_on_our_heap = false;
    bool any_compiled = false;
    bool any_with_functions = false;
    for (const Subject *subject = subjects->items; subject != END_OF(*subjects); subject++) {
        any_on_our_heap |= !subject_owns_memory(subject);
        any_compiled |= subject->code.is_source;
        any_with_functions |= subject_is_users(subject) && !subject_is_users_design(subject);
    }
    const HeapPlan *heap = &options->plan.heap;
    const bool is_arena = heap->kind == MMS_HEAP_ARENA;
    no_effect(options, "--max-heap", is_arena, "with an arena, whose size is the limit");
    no_effect(options, "--heap", !any_on_our_heap && !is_arena,
              "on a system allocator, which manages its own memory");
    no_effect(options, "--low-heap --counters", !any_on_our_heap,
              "on a system allocator, which manages its own memory");
    no_effect(options, "--heap", any_on_our_heap && heap->low && heap->kind == MMS_HEAP_SBRK,
              "with --low-heap, which needs mmap");
    no_effect(options, "--threads",
              options->plan.measure.threads == THREADS_PARALLEL && options->no_timing,
              "with --no-timing, since only speed is measured in parallel");
    no_effect(options, "--cflags --all-warnings", !any_compiled,
              "without a source file to compile");
    no_effect(options, "--functions --keep-globals", !any_with_functions,
              "without a file that has a malloc and a free of your own");
}
