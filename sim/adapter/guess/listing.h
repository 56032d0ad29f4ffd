/* Finds the files that may belong to the user's allocator. It compiles none. */
#ifndef SIM_ADAPTER_GUESS_LISTING_H
#define SIM_ADAPTER_GUESS_LISTING_H

#include "sim/adapter/guess/project.h"

bool is_folder(const char *path);
bool is_source_file(const char *path);

/* Lists the sources in a folder, or a file and those around it, and the folders of their headers.
 * Fails for a folder that has none, or too many. */
bool list_files(Project *project);

/* Adds the folder's headers as sources, and returns whether there were any. */
bool list_headers(Project *project);

/* Adds the sources in the rest of the project that mention the identifier. */
void list_distant_files(Project *project, const char *identifier);

#endif
