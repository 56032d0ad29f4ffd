#include "sim/cli/progress_line.h"

#include "sim/base/memory.h"
#include "sim/base/progress.h"
#include "sim/base/text.h"

#include <sys/ioctl.h>
#include <unistd.h>

#define ERASE_LINE "\r\033[K"

enum { USUAL_COLUMNS = 80 };

/* A job in the background must not write over the line that the user is typing. */
static bool is_in_background(void)
{
    const pid_t foreground = tcgetpgrp(STDERR_FILENO);
    return foreground > 0 && foreground != getpgrp();
}

static void cut_to_width(char *text, size_t columns)
{
    for (size_t length = strlen(text); display_width(text) > columns; text[length] = '\0') {
        do
            length--;
        while ((text[length] & 0xc0) == 0x80); /* A character is removed whole. */
    }
}

/* A line that wrapped could not be erased, so it stays clear of the last column. The detail is the
 * part that moves, so the step is cut first. */
static void draw(const char *step, const char *detail)
{
    if (is_in_background())
        return;
    if (!*step) {
        (void)!write(STDERR_FILENO, ERASE_LINE, strlen(ERASE_LINE));
        return;
    }
    struct winsize window = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
    const size_t columns = (window.ws_col > 1 ? window.ws_col : (size_t)USUAL_COLUMNS) - 1;
    char *start = printable(step);
    char *end = must_format("%s%s", *detail ? ": " : "", detail);
    cut_to_width(end, columns);
    cut_to_width(start, columns - display_width(end));
    fprintf(stderr, ERASE_LINE "%s%s", start, end);
    free(start);
    free(end);
}

void progress_line_install(void)
{
    if (is_capable_terminal(stderr))
        progress_set_display(draw);
}
