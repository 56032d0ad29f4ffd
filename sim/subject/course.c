#include "sim/subject/course.h"

#include "sim/adapter/guess/listing.h"
#include "sim/base/cleanup.h"
#include "sim/base/text.h"
#include "sim/io/csource.h"
#include "sim/io/output.h"

#include <dirent.h>
#include <unistd.h>

static bool handout_mentions(const char *handout, const char *name, const char *text)
{
    char *path = path_in(handout, name);
    char *source = csource_read(path);
    const bool mentions = strstr(source, text) != NULL;
    free(source);
    free(path);
    return mentions;
}

/* The worker has the functions of such a memlib itself. */
static bool has_usual_memlib(const char *handout)
{
    return handout_mentions(handout, "memlib.h", "_sbrk");
}

/* A handout without headers of its own gets the lab's from us, and with them the lab's rules. */
static bool is_of_the_lab(const char *handout)
{
    DIR *entries = opendir(handout);
    bool has_headers = false;
    for (const struct dirent *entry; entries && (entry = readdir(entries));)
        has_headers |= has_suffix(entry->d_name, ".h") && strcmp(entry->d_name, "config.h") != 0;
    if (entries)
        closedir(entries);
    return !has_headers || has_usual_memlib(handout);
}

static bool copy_source(const char *path, const char *folder, Error *error)
{
    char *source = csource_read_with_comments(path);
    TextStream text;
    FILE *out = text_open(&text);
    fputs("#line 1 \"", out);
    for (const char *at = path; *at; at++)
        fprintf(out, "\\%03o", (unsigned char)*at);
    fprintf(out, "\"\n%s\n", source);
    char *copy = text_close(&text);
    char *name = path_in(folder, base_name(path));
    const bool written = write_scratch_file(name, copy, error);
    free(name);
    free(copy);
    free(source);
    return written;
}

/* Missing headers are looked for up to three folders above a source, so the copy lies that deep. */
char *place_in_handout(const char *source, const char *handout, Error *error)
{
    static unsigned made;
    char folder[64];
    snprintf(folder, sizeof folder, "handout-%u/lab/with/submission", ++made);
    DIR *entries = access(source, R_OK) == 0 ? opendir(handout) : NULL;
    bool copied = entries || FAIL(error, "%s: %m", access(source, R_OK) == 0 ? handout : source);
    for (const struct dirent *entry; copied && (entry = readdir(entries));) {
        char *path = path_in(handout, entry->d_name);
        if (is_header(path) ||
            (strcmp(entry->d_name, "memlib.c") == 0 && !has_usual_memlib(handout)))
            copied = copy_source(path, folder, error);
        free(path);
    }
    if (entries)
        closedir(entries);
    char *name = path_in(folder, base_name(source));
    char *path = copied && copy_source(source, folder, error) ? scratch_path(name, error) : NULL;
    free(name);
    return path;
}

/* Some courses' own memlib takes the heap from malloc or mmap, so those cannot be forbidden. */
static bool is_built_with_memlib(const Adapter *adapter)
{
    for (size_t i = 1; i < adapter->sources.count; i++) {
        if (strcmp(base_name(adapter->sources.items[i].path), "memlib.c") == 0)
            return true;
    }
    return false;
}

MemoryRule hold_to_course(Adapter *adapter, const char *handout)
{
    const char *malloc_call = adapter->calls[FUNCTION_MALLOC];
    if (!malloc_call || adapter->library || is_built_with_memlib(adapter))
        return ALLOWS_ANY_MEMORY;
    const bool has_other_heap = adapter->course && !adapter->memory[FROM_SBRK];
    const bool is_lab =
        strncmp(malloc_call, "mm_malloc(", strlen("mm_malloc(")) == 0 && !has_other_heap;
    if (!is_lab && !(handout && is_of_the_lab(handout)))
        return adapter->course || handout || adapter->memory[FROM_MALLOC] ? ALLOWS_NO_MALLOC
                                                                          : ALLOWS_ANY_MEMORY;
    for (size_t i = 0; i < MEMORY_SOURCES; i++)
        adapter->memory[i] = i == FROM_SBRK;
    return ALLOWS_ONLY_MEM_SBRK;
}

bool subject_from_handout(Subject *subject, const char *handout, Error *error)
{
    if (!is_folder(handout))
        return FAIL(error, "--handout needs a folder, and %s is none", handout);
    char *skeleton = path_in(handout, "mm.c");
    char *config = path_in(handout, "config.h");
    snprintf(subject->name, sizeof subject->name, "%s", skeleton);
    if (access(skeleton, R_OK) != 0) /* The header tells the lab's year too. */
        snprintf(subject->name, sizeof subject->name, "%.*sh", (int)strlen(skeleton) - 1, skeleton);
    subject->spec.user.uses_lab_heap = true;
    subject->spec.user.init_returns_bool = handout_mentions(handout, "mm.h", "bool mm_init");
    Adapter adapter = {.config = access(config, F_OK) == 0 ? config : NULL};
    append_words(&adapter.flags, subject->build.cflags);
    Build build = {&adapter, subject->build.target, handout, .error = error};
    read_config(&build, true, &subject->code.config);
    for (size_t i = 0; i < build.notes.count; i++)
        subject_note(subject, "%s", build.notes.items[i]);
    const bool read = !build.broken;
    build_free(&build);
    free(adapter.flags);
    free(config);
    free(skeleton);
    return read;
}
