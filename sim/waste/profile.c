#include "sim/waste/profile.h"

#include "sim/base/text.h"
#include "sim/elf/code_file.h"
#include "sim/supervisor/instructions.h"
#include "sim/trace/builder.h"

#include <inttypes.h>

Trace first_calls(const Trace *trace, size_t count)
{
    Trace made;
    Builder builder;
    uint32_t *slots = must_alloc(trace->slot_count, sizeof *slots);
    builder_start(&builder, &made, trace->path);
    for (size_t i = 0; i < MIN(count, trace->op_count); i++) {
        const Op *op = &trace->ops[i];
        const Call call = trace_call(trace, i);
        if (op_creates(op))
            slots[op->slot] = builder_create_next(&builder, &call);
        else
            builder_change(&builder, &call, slots[op->slot]);
    }
    builder_finish(&builder);
    free(slots);
    return made;
}

typedef struct {
    const Subject *subject;
    CodeProfile *profile;
    char *path;     /* of the file that was asked for last */
    CodeFile *code; /* NULL if its source is not the allocator's */
} Profiler;

/* Takes over the name. */
static void charge(HotSpots *spots, char *name, uint64_t count)
{
    for (size_t i = spots->count; i-- > 0;) {
        if (strcmp(spots->items[i].name, name) == 0) {
            spots->items[i].instructions += (double)count;
            free(name);
            return;
        }
    }
    PUSH(*spots, (HotSpot){name, (double)count});
}

/* The C library has a memcpy for each kind of processor, such as __memcpy_avx_unaligned. Callgrind
 * calls a function without a name by its address. */
static char *usual_name(const char *function, const char *path)
{
    if (strncmp(function, "__mem", strlen("__mem")) == 0)
        return must_format("%.*s", (int)strcspn(function + 2, "_"), function + 2);
    const char *name = strncmp(function, "0x", 2) == 0 ? base_name(path) : function;
    if (strcmp(name, LIBC_LIBRARY) == 0)
        return must_copy("libc (such as memcpy)");
    return must_format("%.*s", (int)strcspn(name, "'@"), name);
}

static void take_instruction(void *context, const char *path, const char *function,
                             uint64_t address, uint64_t count)
{
    Profiler *profiler = context;
    const Subject *subject = profiler->subject;
    if (subject_is_users(subject) &&
        strcmp(base_name(path), base_name(subject->spec.library)) != 0 &&
        !strstr(base_name(path), ".so")) {
        charge(&profiler->profile->functions, must_copy("sbrk or mmap"),
               count); /* These are ours. */
        return;
    }
    if (!profiler->path || strcmp(profiler->path, path) != 0) {
        Error unreadable;
        code_file_close(profiler->code);
        free(profiler->path);
        profiler->path = must_copy(path);
        profiler->code =
            strcmp(base_name(path), LIBC_LIBRARY) == 0 ? NULL : code_file_open(path, &unreadable);
    }
    const CallChain *frames = profiler->code ? code_file_frames(profiler->code, address) : NULL;
    const StackFrame frame = frames && frames->count > 0 ? frames->items[0] : (StackFrame){0};
    charge(&profiler->profile->functions,
           frame.function ? must_copy(frame.function) : usual_name(function, path), count);
    if (frame.file && frame.line)
        charge(&profiler->profile->lines,
               must_format("%s:%" PRIu32, base_name(frame.file), frame.line), count);
}

static int compare_spots(const void *a, const void *b)
{
    const HotSpot *first = a;
    const HotSpot *second = b;
    return first->instructions != second->instructions
               ? (first->instructions < second->instructions ? 1 : -1)
               : strcmp(first->name, second->name);
}

static void sort_spots(HotSpots *spots)
{
    if (spots->count > 0)
        qsort(spots->items, spots->count, sizeof(HotSpot), compare_spots);
}

bool profile_code(const Trace *trace, const Subject *subject, const Plan *plan,
                  CodeProfile *profile, Strings *notices, Error *error)
{
    Profiler profiler = {subject, .profile = profile};
    Task task = task_make(trace, subject, plan);
    *profile = (CodeProfile){0};
    task.plan.measure.instructions = true;
    task.watch_instruction = take_instruction;
    task.context = &profiler;
    task.result.library = must_copy(subject->spec.library);
    const bool ran = count_instructions(&(Pool){0}, &task, 1, error);
    profile->instructions = fmax(task.result.figures.instructions, 0);
    sort_spots(&profile->functions);
    sort_spots(&profile->lines);
    for (size_t i = 0; i < task.notices.count; i++)
        PUSH(*notices, must_copy(task.notices.items[i]));
    code_file_close(profiler.code);
    free(profiler.path);
    task_free(&task);
    return ran;
}

static void free_spots(HotSpots *spots)
{
    for (size_t i = 0; i < spots->count; i++)
        free(spots->items[i].name);
    free(spots->items);
}

void code_profile_free(CodeProfile *profile)
{
    free_spots(&profile->functions);
    free_spots(&profile->lines);
}
