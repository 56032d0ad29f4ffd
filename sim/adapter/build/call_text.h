/* The text of a call in an adapter: [handle =] NAME(ARGUMENT, ...) [CONDITION] */
#ifndef SIM_ADAPTER_BUILD_CALL_TEXT_H
#define SIM_ADAPTER_BUILD_CALL_TEXT_H

#include "sim/base/memory.h"

typedef struct {
    bool gives_handle; /* its result is the handle */
    char *name;
    Strings arguments;
    char *condition; /* such as "== 0", which holds for the result on success; or NULL */
} CallText;

/* Returns false if the text has another form. The caller frees the members either way. */
bool parse_call(const char *text, CallText *call);

void call_text_free(CallText *call);

#endif
