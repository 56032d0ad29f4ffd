#include "sim/cli/messages.h"
#include "sim/base/progress.h"
#include "sim/base/text.h"

#include <stdarg.h>

void say(const char *format, ...)
{
    char message[8192];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    progress_end();
    fflush(stdout);
    char *shown = printable(message);
    fprintf(stderr, "%s\n", shown);
    free(shown);
}

void say_lines(const char *text)
{
    for (size_t length; text && *text; text += length + (text[length] == '\n')) {
        length = strcspn(text, "\n");
        say("%.*s", (int)length, text);
    }
}

void warn_all(const Strings *warnings)
{
    for (size_t i = 0; i < warnings->count; i++)
        say("warning: %s", warnings->items[i]);
}

void warn_once(const char *warning)
{
    static Strings given;
    if (!strings_contain(&given, warning)) {
        say("warning: %s", warning);
        PUSH(given, must_copy(warning));
    }
}

int show_error(const Error *error)
{
    say("mmsim: %s", error->message);
    return EXIT_ERROR;
}
