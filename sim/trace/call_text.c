#include "sim/trace/call_text.h"

enum { VALLOC_ALIGN = 4096 };

/* The placement forms of new and delete take a pointer more, and allocate nothing. */
static const char *operator_signature(Span name, Call *call)
{
    if (take_text(&name, "_ZdlPv") || take_text(&name, "_ZdaPv") ||
        take_text(&name, "operator delete")) {
        call->kind = OP_FREE;
        return span_is(name, "S_") || span_find(name, ", void*") ? NULL : "p";
    }
    if (!take_text(&name, "_Znw") && !take_text(&name, "_Zna") && !take_text(&name, "operator new"))
        return NULL;
    call->kind = span_find(name, "align_val_t") ? OP_ALIGNED : OP_MALLOC;
    return span_find(name, "Pv") || span_find(name, "void*") ? NULL
           : call->kind == OP_ALIGNED                        ? "sa"
                                                             : "s";
}

const char *call_signature(Span function, Call *call)
{
    static const struct {
        const char *name, *signature;
        OpKind kind;
    } functions[] = {
        {"malloc", "s", OP_MALLOC},          {"free", "p", OP_FREE},
        {"calloc", "ns", OP_CALLOC},         {"realloc", "ps", OP_REALLOC},
        {"reallocarray", "pns", OP_REALLOC}, {"memalign", "as", OP_ALIGNED},
        {"aligned_alloc", "as", OP_ALIGNED}, {"posix_memalign", "oas", OP_ALIGNED},
        {"valloc", "s", OP_ALIGNED},         {"cfree", "p", OP_FREE},
        {"free_sized", "p", OP_FREE},        {"free_aligned_sized", "p", OP_FREE},
    };
    take_text(&function, "__libc_");
    for (size_t i = 0; i < COUNT_OF(functions); i++) {
        if (span_is(function, functions[i].name)) {
            call->kind = functions[i].kind;
            return functions[i].signature;
        }
    }
    return operator_signature(function, call);
}

bool take_call_arguments(Span *text, const char *signature, TakeArgument *take, LoggedCall *entry)
{
    Call *call = &entry->call;
    uint64_t unused = 0;
    call->count = 1;
    call->align = call->kind == OP_ALIGNED ? VALLOC_ALIGN : 0;
    for (const char *letter = signature; *letter; letter++) {
        uint64_t *value = *letter == 'p'   ? &entry->old
                          : *letter == 's' ? &call->size
                          : *letter == 'n' ? &call->count
                          : *letter == 'a' ? &call->align
                                           : &unused;
        if (letter > signature && !take_text(text, ","))
            return false;
        skip_blanks(text);
        if (!take(text, *letter, value))
            return false;
    }
    if (call->kind == OP_REALLOC && __builtin_mul_overflow(call->count, call->size, &call->size))
        call->size = UINT64_MAX;
    return true;
}
