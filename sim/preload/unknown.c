/* An allocator is a library after ours that defines malloc or a vendor's form of it. We know one of
 * its functions if we replace it, if the C library has it too, or if it is listed below. */
#include "sim/preload/unknown.h"

#include "sim/base/memory.h"
#include "sim/preload/loaded.h"
#include "sim/preload/vendor.h"

#include <errno.h>
#include <fnmatch.h>
#include <gnu/libc-version.h>
#include <string.h>

/* These make no block, and either take none or accept any address. The list is complete up to
 * jemalloc 5.3, gperftools 2.18 and mimalloc 3.6. */
/* clang-format off */
static const char *const harmless[] = {
    /* jemalloc */
    "mallctl*", "malloc_stats_print",
    /* tcmalloc, with its profilers and its classes */
    "tc_version", "tc_mallinfo*", "tc_mallopt", "tc_malloc_stats", "tc_*_new_mode",
    "*MallocExtension*", "*MallocHook*", "*HeapLeakChecker*", "*HeapProfile*", "Profile*",
    "RunningOnValgrind", "TCMallocGetenvSafe",
    /* mimalloc's settings, reports and life cycle */
    "mi_version", "mi_is_redirected", "mi_option*", "mi_register_*", "mi_process_*", "mi_*stats_*",
    "mi_*profile*", "mi_debug_show_arenas", "mi_thread_init", "mi_thread_done", "mi_thread_set_*",
    "mi_*collect", "mi_collect_reduce", "mi_*visit_*", "mi_wdupenv_s",
    /* mimalloc's arenas and heaps as a whole */
    "mi_reserve_*", "mi_manage_*", "mi_arenas_*", "mi_arena_area", "mi_arena_min_*",
    "mi_arena_max_*", "mi_subproc_*", "mi_heap_new*", "mi_heap_main", "mi_heap_theap",
    "mi_*heap_delete", "mi_heap_destroy", "mi_*heap_get_default", "mi_heap_get_backing",
    "mi_*heap_set_*", "mi_*heap_guarded_*", "mi_*_reload", "mi_*_unload", "mi_theap_quiescent_abandon",
    /* mimalloc's tests of an address */
    "mi_*check_owned", "mi_is_in_heap_region", "mi_arena_contains"};
/* clang-format on */

typedef struct {
    Library ours;
    Library libc;
    bool passed_ours;
    Library allocator;   /* the one that is being looked at */
    bool looks_up_names; /* something calls dlopen or dlsym */
    UnknownFunctions found;
} Survey;

static bool is_unknown_function(const Survey *survey, const char *name)
{
    const uint32_t index = index_of(&survey->allocator, name);
    const int type = index ? ELF64_ST_TYPE(survey->allocator.symbols[index].st_info) : STT_NOTYPE;
    bool unknown = (type == STT_FUNC || type == STT_GNU_IFUNC) && !index_of(&survey->ours, name) &&
                   !index_of(&survey->libc, name);
    for (size_t i = 0; unknown && i < COUNT_OF(harmless); i++)
        unknown = fnmatch(harmless[i], name, 0) != 0;
    return unknown;
}

/* Goes through the names that a library takes from others. Only its relocations list them all. */
static int survey_caller(struct dl_phdr_info *info, size_t size, void *context)
{
    (void)size;
    Survey *survey = context;
    const Library caller = read_library(info);
    if (caller.start == survey->ours.start || caller.start == survey->allocator.start)
        return 0;
    for (size_t table = 0; table < COUNT_OF(caller.relocations); table++) {
        const Relocations *relocations = &caller.relocations[table];
        for (size_t i = 0; relocations->items && i < relocations->count; i++) {
            const size_t index = ELF64_R_SYM(relocations->items[i].r_info);
            if (index == 0 || caller.symbols[index].st_shndx != SHN_UNDEF)
                continue;
            const char *name = caller.names + caller.symbols[index].st_name;
            survey->looks_up_names |= strcmp(name, "dlopen") == 0 || strcmp(name, "dlsym") == 0;
            if (is_unknown_function(survey, name)) {
                survey->found.called = survey->found.reachable = name;
                return 1;
            }
        }
    }
    return 0;
}

/* Names that start with an underscore are the library's own business, or those of C++. */
static const char *any_unknown_function(const Survey *survey)
{
    const Library *allocator = &survey->allocator;
    for (uint32_t index = end_of_definitions(allocator); index-- > 1;) {
        const char *name = allocator->names + allocator->symbols[index].st_name;
        if (*name != '_' && is_unknown_function(survey, name))
            return name;
    }
    return NULL;
}

static bool is_allocator(const Library *library)
{
    bool allocates = false;
    for (size_t vendor = 0; vendor < VENDORS; vendor++)
        allocates |= index_of(library, vendor_marks[vendor]) != 0;
    return allocates;
}

static int survey_allocator(struct dl_phdr_info *info, size_t size, void *context)
{
    (void)size;
    Survey *survey = context;
    const Library library = read_library(info);
    if (survey->passed_ours && library.start != survey->libc.start && is_allocator(&library)) {
        survey->allocator = library;
        dl_iterate_phdr(survey_caller, survey);
        if (!survey->found.reachable && survey->looks_up_names)
            survey->found.reachable = any_unknown_function(survey);
    }
    survey->passed_ours |= library.start == survey->ours.start;
    return survey->found.called != NULL;
}

UnknownFunctions find_unknown_functions(void)
{
    /* Each library is found by a constant that lies in it. */
    Survey survey = {.ours = library_holding((uintptr_t)harmless),
                     .libc = library_holding((uintptr_t)gnu_get_libc_version())};
    dl_iterate_phdr(survey_allocator, &survey);
    return survey.found;
}

void post_unknown_function(NoticeKind kind, const char *verb, const char *function)
{
    char subject[sizeof(Notice){0}.subject];
    snprintf(subject, sizeof subject, "%.80s %s %s", program_invocation_short_name, verb, function);
    post_notice(kind, subject);
}
