/* Adapter files, the calls in them, and the source and messages that a build reads. */
#include "sim/adapter/build/call_text.h"
#include "sim/adapter/build/macros.h"
#include "sim/adapter/build/messages.h"
#include "sim/adapter/json.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = as_file(data, size);
    Adapter adapter = {0};
    Error error;
    if (adapter_read(path, NULL, &adapter, &error))
        free(adapter_json(&adapter));
    for (size_t part = 0; part < PARTS; part++) {
        CallText call;
        parse_call(adapter.calls[part] ? adapter.calls[part] : "", &call);
        call_text_free(&call);
    }
    adapter_free(&adapter);
    defines_macro(path, "CHUNK");
    char *text = must_format("%.*s", (int)size, size ? (const char *)data : "");
    free(with_few_warnings(text));
    free(text);
    return 0;
}
