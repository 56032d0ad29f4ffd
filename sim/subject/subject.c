#include "sim/subject/subject.h"

#include "sim/base/process.h"
#include "sim/base/units.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* A 32-bit process has room for no larger heap beside everything else. */
enum { LARGEST_32_BIT_HEAP = (1 << 30) - 1 };

bool subject_owns_memory(const Subject *subject)
{
    return subject->spec.backend == BACKEND_SYSTEM;
}

bool subject_is_users(const Subject *subject)
{
    return is_users_backend(subject->spec.backend);
}

bool subject_has_several_regions(const Subject *subject)
{
    return subject->spec.backend == BACKEND_USER_FUNCTIONS && !subject->spec.user.has_only_break;
}

bool subject_is_users_design(const Subject *subject)
{
    return subject->spec.backend == BACKEND_USER_DESIGN;
}

void subject_note(Subject *subject, const char *format, ...)
{
    char line[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    if (strlen(subject->notes) + strlen(line) + 1 < sizeof subject->notes)
        stpcpy(stpcpy(strchr(subject->notes, '\0'), line), "\n");
}

size_t subject_alignment(const Subject *subject)
{
    const double align = fmax(config_value(&subject->code.config, "ALIGNMENT"),
                              config_value(&subject->code.config, "R_ALIGNMENT"));
    return align == 4 || align == 8 || align == 16 ? (size_t)align : subject->code.align;
}

uint64_t subject_heap_limit(const Subject *subject)
{
    const Config *config = &subject->code.config;
    const double limit =
        fmin(config_value(config, "MAX_DENSE_HEAP"),
             fmin(config_value(config, "MAX_HEAP"), config_value(config, "MAX_HEAP_SIZE")));
    return subject->spec.user.uses_lab_heap && limit >= 1 && limit < 0x1p62 ? (uint64_t)limit : 0;
}

void subject_adapt_plan(const Subject *subject, Plan *plan)
{
    HeapPlan *heap = &plan->heap;
    const bool is_32_bit = subject->build.target != TARGET_NATIVE;
    if (!heap->align_is_given && (subject_alignment(subject) || is_32_bit))
        heap->align = subject_alignment(subject) ? subject_alignment(subject) : 8;
    if (!heap->limit_is_given && heap->kind != MMS_HEAP_ARENA && subject_heap_limit(subject))
        heap->limit = MIN(heap->limit, subject_heap_limit(subject));
    if (is_32_bit && heap->kind != MMS_HEAP_ARENA) {
        heap->limit = MIN(heap->limit, LARGEST_32_BIT_HEAP);
        heap->kind = MMS_HEAP_MMAP; /* An emulator leaves the break little room. */
    }
    if (subject->emulated) {
        plan->measure.timing &= plan->measure.even_emulated;
        plan->measure.latency = plan->measure.resident = plan->measure.cold = false;
        plan->measure.instructions = false;
    }
}

bool subject_accepts(const Subject *subject, const Plan *plan, Error *error)
{
    const HeapPlan *heap = &plan->heap;
    const bool is_design = *subject->spec.design || subject_is_users_design(subject);
    char *valgrind = plan->measure.instructions ? find_program("valgrind") : NULL;
    const bool lacks_valgrind = plan->measure.instructions && !valgrind;
    free(valgrind);
    if (lacks_valgrind)
        return FAIL(error, "counting instructions needs valgrind, which is not installed; on "
                           "Debian or Ubuntu: apt install valgrind");
    if (heap->align < 4 && is_design)
        return FAIL(error, "%s needs --align 4, 8 or 16; 1 and 2 are for a malloc of your own",
                    subject->name);
    if (subject->code.most_buffer && heap->kind == MMS_HEAP_ARENA &&
        heap->limit > subject->code.most_buffer)
        return FAIL(error, "%s can manage at most %s bytes, so give --heap a smaller arena",
                    subject->name, show_count(subject->code.most_buffer).text);
    if (heap->bank_count > 0 && !*subject->spec.design && !subject->code.takes_banks)
        return FAIL(error,
                    "%s takes no list of regions and has no function that adds one, so it cannot "
                    "use several banks",
                    subject->name);
    if (subject->build.target != TARGET_NATIVE && plan->process.in_process)
        return FAIL(error, "--in-process cannot run code for --target %s",
                    target_name(subject->build.target));
    if (subject->build.target != TARGET_NATIVE && heap->kind == MMS_HEAP_ARENA &&
        heap->limit > LARGEST_32_BIT_HEAP)
        return FAIL(error, "an arena for --target %s must be smaller than 1 GiB",
                    target_name(subject->build.target));
    return true;
}
