/* The options of -a, for a built-in allocator and for each system allocator. */
#include "sim/subject/peer_settings.h"
#include "sim/subject/subjects.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = must_format("explicit:%.*s", (int)size, (const char *)data);
    const char *options = strchr(text, ':') + 1;
    Subjects subjects = {0};
    char *messages = NULL;
    Error error;
    if (subjects_add(&subjects, text, &(BuildOptions){0}, &messages, &error) && subjects.count == 0)
        abort();
    for (size_t i = 0; peer_at(i); i++) {
        AllocatorSpec spec;
        peer_environment(peer_at(i), options, spec.environment, sizeof spec.environment, &error);
        options_steer_pages(peer_at(i), options);
    }
    free(subjects.items);
    free(messages);
    free(text);
    return 0;
}
