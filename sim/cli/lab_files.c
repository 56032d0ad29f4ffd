#include "sim/cli/lab_files.h"

#include "sim/adapter/guess/listing.h"
#include "sim/base/process.h"
#include "sim/base/text.h"
#include "sim/report/report.h"

#include <glob.h>
#include <unistd.h>

/* Returns the paths in the folder that match a pattern. The caller frees them with globfree. */
static glob_t find_in(const char *folder, const char *pattern)
{
    TextStream text;
    FILE *out = text_open(&text);
    for (const char *at = folder; *at; at++)
        fprintf(out, *at == '/' ? "%c" : "\\%c", *at);
    char *escaped = text_close(&text);
    char *whole = path_in(escaped, pattern);
    glob_t found = {0};
    glob(whole, 0, NULL, &found);
    free(whole);
    free(escaped);
    return found;
}

static char *default_folder(const char *solution)
{
    char *folder = must_format("%.*straces", (int)(base_name(solution) - solution), solution);
    if (access(folder, R_OK) == 0)
        return folder;
    free(folder);
    if (access("traces", R_OK) == 0)
        return must_copy("traces");
    folder = find_companion("share/mmsim", "traces");
    folder = folder ? folder : find_companion(".", "traces");
    char *plain = folder ? realpath(folder, NULL) : NULL;
    free(folder);
    return plain;
}

/* Some handouts have their traces beside the source. */
static char *folder_of_handout(const char *handout)
{
    char *folder = path_in(handout, "traces");
    if (is_folder(folder))
        return folder;
    free(folder);
    glob_t found = find_in(handout, "*.rep");
    const bool has_traces = found.gl_pathc > 0;
    globfree(&found);
    return has_traces ? must_copy(handout) : NULL;
}

/* Adds the traces that config.h lists. If the folder lacks any of them, it adds the whole folder.
 */
static void add_default_traces(Sources *sources, const char *folder, const Strings *names)
{
    Strings paths = {0};
    bool complete = names->count > 0;
    for (size_t i = 0; i < names->count; i++) {
        PUSH(paths, path_in(folder, names->items[i]));
        complete &= access(paths.items[i], F_OK) == 0;
    }
    put_name(stdout, complete ? "Using default tracefiles in " : "Using all traces in ", folder,
             complete || names->count == 0 ? "\n" : ", which lacks some that config.h lists\n");
    for (size_t i = 0; complete && i < paths.count; i++)
        sources_add(sources, paths.items[i]);
    if (!complete)
        sources_add(sources, folder);
    strings_free(&paths);
}

bool choose_traces(const GradeOptions *options, Sources *sources, const char *solution,
                   const Lab *lab, Error *error)
{
    if (options->check_file)
        sources_add(sources, options->check_file);
    else
        sources_add_all(sources, &options->files);
    if (options->check_file || options->files.count > 0)
        return true;
    const char *handout = options->shared.build.handout;
    char *folder = options->folder ? must_copy(options->folder)
                   : handout       ? folder_of_handout(handout)
                                   : default_folder(solution);
    if (!folder)
        return FAIL(error, "there is no folder of traces %s; name one with -t DIR",
                    handout ? "in the handout" : "here");
    add_default_traces(sources, folder, &lab->trace_names);
    free(folder);
    return true;
}

/* A folder stands for the mm.c in it, or else in just one of its folders. Without one, the files
 * that go with the solution are still looked for in the folder, hence the slash. */
char *find_solution(const char *submission)
{
    if (!is_folder(submission))
        return must_copy(submission);
    char *inside = path_in(submission, "mm.c");
    if (access(inside, F_OK) == 0)
        return inside;
    free(inside);
    glob_t found = find_in(submission, "*/mm.c");
    inside = found.gl_pathc == 1 ? must_copy(found.gl_pathv[0]) : path_in(submission, "");
    globfree(&found);
    return inside;
}
