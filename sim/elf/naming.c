#include "sim/elf/naming.h"

#include "sim/base/text.h"
#include "sim/base/units.h"
#include "sim/elf/calls.h"

typedef struct {
    CodeFile *file;
    const char *path;
    uint64_t
        shift; /* turns the log's addresses within a module into return addresses in the file */
    /* These count distinct addresses. */
    size_t bare, in_other_modules, outside, without_symbol, after_no_call, unchecked;
} Namer;

void symbols_store_frames(Stacks *stacks, StackFrame bare, const CallChain *found,
                          FrameIndices *indices)
{
    if (!found || found->count == 0)
        PUSH(*indices, stacks_copy_frame(stacks, bare));
    for (size_t i = found ? found->count : 0; i-- > 0;) {
        StackFrame frame = found->items[i];
        frame.module = bare.module;
        frame.address = frame.line ? 0 : bare.address;
        PUSH(*indices, stacks_copy_frame(stacks, frame));
    }
}

static bool needs_name(const StackFrame *frame)
{
    return frame->address != 0 && frame->line == 0;
}

/* The files "server" and "server.debug" both stand for the module "/opt/server". */
static bool is_file_of(const Namer *namer, const char *module)
{
    const char *name = base_name(namer->path);
    const size_t length = strlen(base_name(module));
    return strncmp(name, base_name(module), length) == 0 && (!name[length] || name[length] == '.');
}

static uint64_t address_in_file(const Namer *namer, const StackFrame *frame, uint64_t shift)
{
    const uint64_t thumb_bit = code_file_elf(namer->file)->header.e_machine == EM_ARM;
    return (frame->address + (frame->module ? shift : 0)) & ~thumb_bit;
}

/* Scores how well the addresses within the module fit the code, if `shift` is added to them. */
static size_t fit_of_shift(const Namer *namer, const Stacks *stacks, uint64_t shift)
{
    size_t score = 0;
    for (size_t i = 0; i < stacks->frames.count; i++) {
        const StackFrame *frame = &stacks->frames.items[i];
        if (!needs_name(frame) || !frame->module || !is_file_of(namer, frame->module))
            continue;
        const ReturnPlace place =
            return_place(code_file_elf(namer->file), address_in_file(namer, frame, shift));
        score += place == AFTER_CALL ? 2 : place != OUTSIDE_CODE;
    }
    return score;
}

/* Logs differ in what they give. mtrace counts from the program's start even if that lies at a
 * fixed address, and heaptrack gives the byte before the return address. */
static uint64_t find_shift(const Namer *namer, const Stacks *stacks)
{
    const uint64_t shifts[] = {elf_file_base(code_file_elf(namer->file)), 1};
    uint64_t best = 0;
    for (size_t i = 0; i < COUNT_OF(shifts); i++) {
        if (fit_of_shift(namer, stacks, shifts[i]) > fit_of_shift(namer, stacks, best))
            best = shifts[i];
    }
    return best;
}

static const CallChain *look_up(Namer *namer, const StackFrame *frame)
{
    const bool is_elsewhere = frame->module && !is_file_of(namer, frame->module);
    if (!needs_name(frame) || (is_elsewhere && frame->function))
        return NULL;
    namer->bare++;
    namer->in_other_modules += is_elsewhere;
    if (is_elsewhere)
        return NULL;
    const uint64_t address = address_in_file(namer, frame, namer->shift);
    const ReturnPlace place = return_place(code_file_elf(namer->file), address);
    namer->outside += place == OUTSIDE_CODE;
    if (place == OUTSIDE_CODE)
        return NULL;
    const CallChain *found = code_file_frames(namer->file, address - (place != AFTER_OTHER));
    namer->without_symbol += found->count == 0;
    namer->after_no_call += place == AFTER_OTHER;
    namer->unchecked += found->count > 0 && place == AFTER_UNKNOWN;
    return found;
}

/* Fills `named` with the same stacks, and returns the new number of each, which the caller frees.
 */
static uint32_t *rebuild(Namer *namer, const Stacks *stacks, Stacks *named)
{
    FrameIndices indices = {.items = must_alloc(1, sizeof *indices.items), .capacity = 1};
    size_t *starts = must_alloc(stacks->frames.count + 1, sizeof *starts);
    for (size_t i = 0; i < stacks->frames.count; i++) {
        const StackFrame *frame = &stacks->frames.items[i];
        symbols_store_frames(named, *frame, look_up(namer, frame), &indices);
        starts[i + 1] = indices.count;
    }
    uint32_t *numbers = must_alloc(stacks->nodes.count + 1, sizeof *numbers);
    for (size_t i = 0; i < stacks->nodes.count; i++) {
        const StackNode node = stacks->nodes.items[i];
        uint32_t stack = numbers[node.caller];
        for (size_t at = starts[node.frame]; at < starts[node.frame + 1]; at++)
            stack = stacks_node(named, (StackNode){indices.items[at], stack});
        numbers[i + 1] = stack;
    }
    free(indices.items);
    free(starts);
    return numbers;
}

static void warn_unnamed(Trace *trace, const Namer *namer, size_t count, const char *reason)
{
    if (count > 0)
        PUSH(trace->warnings,
             must_format("%s: %s gives no name to %s of %s addresses: %s", trace->path, namer->path,
                         show_count(count).text, show_count(namer->bare).text, reason));
}

static void warn(Trace *trace, const Namer *namer)
{
    const bool moves = code_file_elf(namer->file)->header.e_type == ET_DYN;
    warn_unnamed(trace, namer, namer->in_other_modules,
                 "the log puts them in files with other names");
    warn_unnamed(trace, namer, namer->outside,
                 moves ? "they lie outside its code; it is position-independent, so the log must "
                         "count from its start, or it must be linked with -no-pie"
                       : "they lie outside its code");
    warn_unnamed(trace, namer, namer->without_symbol, "it has no symbols for them; build with -g");
    if (namer->bare == 0)
        PUSH(trace->warnings,
             must_format("%s: there are no addresses for %s to name", trace->path, namer->path));
    if (namer->after_no_call > 0)
        PUSH(trace->warnings,
             must_format("%s: the names may be wrong: %s of %s addresses follow no call in %s, so "
                         "it may not be the build that made the log",
                         trace->path, show_count(namer->after_no_call).text,
                         show_count(namer->bare).text, namer->path));
    if (namer->unchecked > 0)
        PUSH(trace->warnings,
             must_format("%s: the names are right only if %s is the build that made the log; it "
                         "has no x86 or ARM code to check that by",
                         trace->path, namer->path));
}

bool symbols_name_stacks(Trace *trace, const char *elf_path, Error *error)
{
    Namer namer = {.file = code_file_open(elf_path, error), .path = elf_path};
    if (!namer.file)
        return false;
    namer.shift = find_shift(&namer, &trace->stacks);
    Stacks named = {0};
    uint32_t *numbers = rebuild(&namer, &trace->stacks, &named);
    uint32_t *sites = trace->columns[COLUMN_SITE];
    for (size_t i = 0; sites && i < trace->op_count; i++)
        sites[i] = numbers[sites[i]];
    for (size_t i = 0; i < trace->failed.count; i++)
        trace->failed.items[i].call.site = numbers[trace->failed.items[i].call.site];
    free(numbers);
    stacks_free(&trace->stacks);
    trace->stacks = named;
    warn(trace, &namer);
    code_file_close(namer.file);
    return true;
}
