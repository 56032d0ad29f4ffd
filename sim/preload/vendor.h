/* Calls of the functions that an allocator library (a "vendor") offers beside malloc, such as
 * mallocx, tc_malloc and mi_malloc. vendor.c describes each call, and record.c or exec.c handles
 * it. */
#ifndef SIM_PRELOAD_VENDOR_H
#define SIM_PRELOAD_VENDOR_H

#include "sim/preload/preload.h"

typedef enum {
    ALLOCATE,    /* returns a new block, or NULL */
    RESIZE,      /* returns the block, which may have moved, or NULL */
    EXPAND,      /* resizes in place, and returns the block or NULL */
    EXPAND_SIZE, /* resizes in place if it can, and returns the block's usable size */
    RELEASE,
    USABLE_SIZE, /* returns the usable size of a block */
    GOOD_SIZE,   /* returns the usable size that a request would get */
    INSPECT,     /* tells something of a block, and 0 for one that the vendor did not make */
} VendorAction;

typedef enum { JEMALLOC, TCMALLOC, MIMALLOC, LIBC, VENDORS } Vendor;

/* For each vendor, a function that every version of it has. */
extern const char *const vendor_marks[VENDORS];

enum { MAX_VENDOR_ARGUMENTS = 6 };

typedef uintptr_t VendorFunction(uintptr_t, uintptr_t, uintptr_t, uintptr_t, uintptr_t, uintptr_t);

/* One of a vendor's functions. `roles` has a letter for each argument that matters, in order:
 *
 *   p  a block    c  a count        a  an alignment                 h  a mimalloc heap
 *   s  a size     e  extra bytes    o  the offset that is aligned   f  jemalloc's flags
 *   b  where to store the block's usable size before the call       -  anything else
 *   u  where to store that of the result
 *
 * A last letter z is no argument, but says that new bytes are zeroed. */
typedef struct {
    Vendor vendor;
    const char *name;
    VendorAction action;
    const char *roles;
    AnyFunction *_Atomic real;
    _Atomic uintptr_t start, end; /* of the library that has `real` */
} VendorEntry;

typedef struct {
    Vendor vendor;
    const char *name;
    AnyFunction *real; /* the vendor's function, or NULL if no such library is loaded */
    bool from_vendor;  /* that library made the call itself */
    uintptr_t arguments[MAX_VENDOR_ARGUMENTS];
    size_t block_argument; /* which of them is `block` */

    VendorAction action;
    void *block;
    size_t count;                     /* of elements; 1 for a function that takes only a size */
    size_t size;                      /* of one element */
    size_t bytes;                     /* their product, or SIZE_MAX if that overflows */
    size_t extra;                     /* further bytes that EXPAND_SIZE may add */
    size_t align;                     /* 0 if none was asked for */
    size_t *size_before, *size_after; /* where to store usable sizes, or NULL */
    bool zeroed;
    bool needs_vendor; /* it names a heap, an arena or an offset, which malloc cannot express */
} VendorCall;

/* Describes a call of the entry, and passes it to handle_vendor_call. */
uintptr_t call_vendor_entry(VendorEntry *entry, uintptr_t caller,
                            const uintptr_t arguments[MAX_VENDOR_ARGUMENTS]);

/* Defines and exports a vendor's function. Every argument and result of these functions fits a
 * register, so one signature serves them all. Arguments that were not passed are never used. */
#define ENTRY(owner, function, what, letters)                                                      \
    EXPORT VendorFunction entry_##function __asm__(#function);                                     \
    uintptr_t entry_##function(uintptr_t a, uintptr_t b, uintptr_t c, uintptr_t d, uintptr_t e,    \
                               uintptr_t f)                                                        \
    {                                                                                              \
        static VendorEntry entry = {                                                               \
            .vendor = (owner), .name = #function, .action = (what), .roles = (letters)};           \
        return call_vendor_entry(&entry, (uintptr_t)__builtin_return_address(0),                   \
                                 (const uintptr_t[]){a, b, c, d, e, f});                           \
    }

/* Each library defines this. It returns what the vendor's function must return. */
uintptr_t handle_vendor_call(const VendorCall *call);

/* Passes the call to the vendor's function. */
uintptr_t forward_to_vendor(const VendorCall *call);

/* Carries the call out with the program's malloc, realloc and free. */
uintptr_t emulate_vendor(const VendorCall *call);

#endif
