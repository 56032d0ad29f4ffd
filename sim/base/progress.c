#include "sim/base/progress.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static ProgressDisplay *show;
static char step[512]; /* empty between steps */
static char detail[80];

void progress_set_display(ProgressDisplay *display)
{
    show = display;
}

void progress_step(const char *format, ...)
{
    if (!show)
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(step, sizeof step, format, arguments);
    va_end(arguments);
    *detail = '\0';
    show(step, detail);
}

void progress_detail(const char *format, ...)
{
    if (!show || !*step)
        return;
    char text[sizeof detail] = "";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (strcmp(text, detail) == 0)
        return;
    memcpy(detail, text, sizeof detail);
    show(step, detail);
}

void progress_end(void)
{
    if (!show || !*step)
        return;
    *step = '\0';
    show(step, "");
}
