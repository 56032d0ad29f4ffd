/* Describes, forwards and emulates calls of the vendors' own functions. */
#include "sim/preload/vendor.h"

#include "sim/base/memory.h"
#include "sim/preload/loaded.h"

#include <string.h>

/* The layout of jemalloc's flags, from its MALLOCX_ macros. */
enum { JE_LOG_ALIGN_MASK = 0x3f, JE_ZERO = 0x40, JE_ARENA_SHIFT = 20 };

const char *const vendor_marks[VENDORS] = {"mallocx", "tc_malloc", "mi_malloc", "malloc"};

/* A program may test whether a vendor's function exists, find ours and call it. We emulate it then,
 * and go on emulating even if the vendor is loaded later, so that no block changes allocators. */
static AnyFunction *real_function(VendorEntry *entry)
{
    static _Atomic bool is_absent[VENDORS];
    if (!entry->real && !is_absent[entry->vendor]) {
        AnyFunction *real = find_next(entry->name);
        const Library library = library_holding((uintptr_t)real);
        entry->start = library.start;
        entry->end = library.end;
        entry->real = real;
        if (!real && !find_next(vendor_marks[entry->vendor]))
            is_absent[entry->vendor] = true;
    }
    return entry->real;
}

static void read_jemalloc_flags(VendorCall *call, uint32_t flags)
{
    const uint32_t log_align = flags & JE_LOG_ALIGN_MASK;
    call->align = log_align ? (size_t)1 << log_align : 0;
    call->zeroed = flags & JE_ZERO;
    call->needs_vendor = call->action == ALLOCATE && flags >> JE_ARENA_SHIFT != 0;
}

static void read_argument(VendorCall *call, char role, size_t position)
{
    const uintptr_t value = role == 'z' ? 0 : call->arguments[position];
    switch (role) {
    case 'p':
        call->block = (void *)value;
        call->block_argument = position;
        break;
    case 's':
        call->size = value;
        break;
    case 'c':
        call->count = value;
        break;
    case 'e':
        call->extra = value;
        break;
    case 'a':
        call->align = value;
        break;
    case 'f':
        read_jemalloc_flags(call, (uint32_t)value);
        break;
    case 'z':
        call->zeroed = true;
        break;
    case 'b':
        call->size_before = (size_t *)value;
        break;
    case 'u':
        call->size_after = (size_t *)value;
        break;
    case '-':
        break;
    default: /* a heap, or an offset */
        call->needs_vendor |= value != 0;
    }
}

uintptr_t call_vendor_entry(VendorEntry *entry, uintptr_t caller,
                            const uintptr_t arguments[MAX_VENDOR_ARGUMENTS])
{
    VendorCall call = {.vendor = entry->vendor,
                       .name = entry->name,
                       .real = real_function(entry),
                       .action = entry->action,
                       .count = 1};
    call.from_vendor = entry->start <= caller && caller < entry->end;
    memcpy(call.arguments, arguments, sizeof call.arguments);
    for (size_t i = 0; entry->roles[i]; i++)
        read_argument(&call, entry->roles[i], i);
    call.bytes = product_or_most(call.count, call.size);
    if (call.action == RESIZE && !call.block)
        call.action = ALLOCATE;
    /* mimalloc answers a resize to 0 bytes with a new block, where realloc would return NULL. */
    if (call.action == RESIZE && call.bytes == 0 && entry->vendor == MIMALLOC)
        call.bytes = 1;
    return handle_vendor_call(&call);
}

uintptr_t forward_to_vendor(const VendorCall *call)
{
    const uintptr_t *a = call->arguments;
    return ((VendorFunction *)call->real)(a[0], a[1], a[2], a[3], a[4], a[5]);
}

/* Zeroing goes on to the end of the usable size. A later resize can then start from there. */
static void *zero_from(const VendorCall *call, char *block, size_t start)
{
    const size_t usable = block && call->zeroed ? malloc_usable_size(block) : 0;
    /* The copy hides where the block came from. _FORTIFY_SOURCE=3 would otherwise abort the program
     * for a write past the size that was asked for. */
    char *volatile bytes = block;
    if (usable > start)
        memset(bytes + start, 0, usable - start);
    return block;
}

static void *allocate(const VendorCall *call)
{
    if (call->align)
        return zero_from(call, memalign(call->align, call->bytes), 0);
    if (call->zeroed)
        return zero_from(call, calloc(call->count, call->size), call->bytes);
    return malloc(call->bytes);
}

static void *resize(const VendorCall *call)
{
    const size_t kept = MIN(malloc_usable_size(call->block), call->bytes);
    if (call->align <= _Alignof(max_align_t))
        return zero_from(call, realloc(call->block, call->bytes), kept);
    void *moved = allocate(call);
    if (moved) {
        memcpy(moved, call->block, kept);
        free(call->block);
    }
    return moved;
}

static uintptr_t carry_out(const VendorCall *call)
{
    switch (call->action) {
    case ALLOCATE:
        return (uintptr_t)allocate(call);
    case RESIZE:
        return (uintptr_t)resize(call);
    case EXPAND:
        return call->bytes <= malloc_usable_size(call->block) ? (uintptr_t)call->block : 0;
    case EXPAND_SIZE:
    case USABLE_SIZE:
        return malloc_usable_size(call->block);
    case GOOD_SIZE:
        return call->bytes;
    case RELEASE:
        free(call->block);
        break;
    case INSPECT:
        break;
    }
    return 0;
}

uintptr_t emulate_vendor(const VendorCall *call)
{
    if (call->size_before)
        *call->size_before = malloc_usable_size(call->block);
    const uintptr_t result = carry_out(call);
    if (call->size_after)
        *call->size_after = malloc_usable_size((void *)result);
    return result;
}
