#include "sim/blame/findings.h"

#include <string.h>

void findings_free(Findings *findings)
{
    for (size_t i = 0; i < findings->sites.count; i++)
        free(findings->sites.items[i].stack.items);
    for (size_t i = 0; i < findings->stacks.count; i++)
        free(findings->stacks.items[i].frames.items);
    for (size_t i = 0; i < findings->blockers.count; i++)
        free(findings->blockers.items[i].id);
    free(findings->trace);
    free(findings->allocator);
    free(findings->sites.items);
    free(findings->stacks.items);
    free(findings->blockers.items);
    free(findings->trend.growing.items);
    free(findings->cells);
    strings_free(&findings->site_names);
    strings_free(&findings->frame_names);
}

void findings_list_free(FindingsList *list)
{
    for (size_t i = 0; i < list->count; i++)
        findings_free(&list->items[i]);
    free(list->items);
    *list = (FindingsList){0};
}

const Findings *findings_for(const FindingsList *list, const char *trace, const char *allocator)
{
    for (const Findings *findings = list->items; findings != END_OF(*list); findings++) {
        if (strcmp(findings->trace, trace) == 0 && strcmp(findings->allocator, allocator) == 0)
            return findings;
    }
    return NULL;
}

const char *moment_name(MomentKind kind)
{
    static const char *const names[] = {"most-pinned", "failure", "peak", "end", "given"};
    return names[kind];
}

const char *trend_name(TrendKind kind)
{
    static const char *const names[] = {"steady", "leak", "fragmentation"};
    return names[kind];
}
