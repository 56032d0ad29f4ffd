/* Shows progress as one line on standard error, which each update overwrites. */
#ifndef SIM_CLI_PROGRESS_LINE_H
#define SIM_CLI_PROGRESS_LINE_H

/* Does nothing unless standard error is a terminal that can erase a line. */
void progress_line_install(void);

#endif
