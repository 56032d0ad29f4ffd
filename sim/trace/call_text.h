/* Calls as C spells them, such as calloc(8, 4). ltrace, logalloc and printed calls share this. */
#ifndef SIM_TRACE_CALL_TEXT_H
#define SIM_TRACE_CALL_TEXT_H

#include "sim/trace/log_text.h"

/* Returns a letter for each argument of an allocation function and sets `call`'s kind, or returns
 * NULL for any other function. The letters are p for the block, s for the size, n for the count,
 * a for the alignment, and o for the place where posix_memalign puts its result. */
const char *call_signature(Span function, Call *call);

/* Consumes one argument, whose letter is given. */
typedef bool TakeArgument(Span *text, char letter, uint64_t *value);

/* Consumes as many arguments as the signature has, and the commas between them. */
bool take_call_arguments(Span *text, const char *signature, TakeArgument *take, LoggedCall *entry);

#endif
