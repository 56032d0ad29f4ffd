#include "sim/cli/sources.h"

#include "sim/base/text.h"
#include "sim/base/units.h"
#include "sim/cli/messages.h"
#include "sim/io/output.h"
#include "sim/result/saved.h"

#include <dirent.h>
#include <errno.h>
#include <sys/stat.h>

/* The folders above the one being read, so that a link back up is not followed for ever. */
typedef struct Ancestor {
    const struct stat *folder;
    const struct Ancestor *parent;
} Ancestor;

/* Documents and code may quote a trace, and would then be taken for a broken one, or for a log. */
static bool is_document_or_code(const char *name)
{
    static const char *const starts[] = {"README", "LICENSE", "COPYING", "Makefile", "NOTES"};
    const char *dot = strrchr(name, '.');
    bool matches = dot && is_one_of(dot + 1, "md rst html c h cc cpp py pl sh gp svg xml");
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        matches |= strncasecmp(name, starts[i], strlen(starts[i])) == 0;
    return matches && !has_trace_extension(name);
}

static void skip(Sources *sources, const TraceFile *file, const char *reason)
{
    for (size_t i = 0; i < sources->skipped.count; i++) {
        if (strcmp(sources->skipped.items[i].path, file->path) == 0)
            return; /* A command may go through its files twice. */
    }
    PUSH(sources->skipped,
         (SkippedFile){must_copy(file->path), must_copy(file->key), must_copy(reason)});
}

bool sources_pass_over(Sources *sources, const TraceFile *file, LoadStatus status,
                       const Trace *trace, const Error *error)
{
    if (!file->key)
        return false;
    const char *name = base_name(file->path);
    const bool is_spare = *name == '.' || has_suffix(name, "~");
    const bool has_doubtful_name = is_spare || is_document_or_code(name);
    if (status == LOAD_OK) {
        if (!is_spare && !(has_doubtful_name && is_log_format(trace->format)))
            return false;
        say("warning: skipped %s for its name, though it holds calls; name it itself to replay it",
            file->path);
    } else if (status == LOAD_BROKEN && !has_doubtful_name) {
        return false;
    } else if (status != LOAD_FOREIGN && !has_doubtful_name) {
        say("warning: skipped %s", error->message);
    }
    if (!holds_saved_results(file->path))
        skip(sources, file, status == LOAD_OK ? "it is skipped for its name" : error->message);
    return true;
}

void sources_tell_skipped(Sources *sources)
{
    enum { MOST_NAMED = 5 };
    const size_t count = sources->skipped.count;
    if (count == sources->skips_told)
        return;
    sources->skips_told = count;
    TextStream text;
    FILE *out = text_open(&text);
    for (size_t i = 0; i < MIN(count, MOST_NAMED); i++)
        fprintf(out, "%s%s", i ? ", " : "", sources->skipped.items[i].key);
    char *names = text_close(&text);
    say("skipped %zu file%s that mmsim does not take for %s: %s%s", count, plural(count),
        count == 1 ? "a trace" : "traces", names, count > MOST_NAMED ? " and more" : "");
    free(names);
}

void sources_hold_to_baseline(Sources *sources, const Results *baseline)
{
    for (const SkippedFile *file = sources->skipped.items; file != END_OF(sources->skipped);
         file++) {
        const Result *old = baseline->items;
        while (old != END_OF(*baseline) && strcmp(old->trace, file->path) != 0 &&
               strcmp(result_key(old), file->key) != 0)
            old++;
        if (old == END_OF(*baseline))
            continue;
        Error error;
        error_set(&error, "%s is in the baseline, but is no longer read as a trace: %s", file->path,
                  file->reason);
        sources_note_unreadable(sources, error.message);
    }
}

void sources_note_unreadable(Sources *sources, const char *message)
{
    say("%s", message);
    PUSH(sources->unreadable, must_copy(message));
}

static void note_errno(Sources *sources, const char *path)
{
    Error error;
    if (errno == ENOMEM)
        out_of_memory();
    error_set(&error, "%s: %s", path, strerror(errno));
    sources_note_unreadable(sources, error.message);
}

static int is_inside(const struct dirent *entry)
{
    return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

static int by_bytes(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*a)->d_name, (*b)->d_name);
}

static void add_entry(Sources *sources, const char *path, size_t key_start, const Ancestor *parent);

static void add_folder(Sources *sources, const char *path, size_t key_start, const Ancestor *self)
{
    for (const Ancestor *above = self->parent; above; above = above->parent) {
        if (above->folder->st_dev == self->folder->st_dev &&
            above->folder->st_ino == self->folder->st_ino)
            return;
    }
    struct dirent **entries = NULL;
    const int count = scandir(path, &entries, is_inside, by_bytes);
    if (count < 0)
        note_errno(sources, path);
    const bool is_hidden = self->parent && *base_name(path) == '.';
    if (is_hidden && count > 0)
        say("warning: skipped the hidden folder %s; name it itself to replay its traces", path);
    for (int i = 0; i < count; i++) {
        char *child = path_in(path, entries[i]->d_name);
        if (!is_hidden)
            add_entry(sources, child, key_start, self);
        free(child);
        free(entries[i]);
    }
    free(entries);
}

static void add_entry(Sources *sources, const char *path, size_t key_start, const Ancestor *parent)
{
    struct stat file;
    if (stat(path, &file) != 0) {
        if (has_trace_extension(path) && *base_name(path) != '.')
            note_errno(sources, path);
    } else if (S_ISDIR(file.st_mode)) {
        if (!is_one_of(base_name(path), ".git .hg .svn"))
            add_folder(sources, path, key_start, &(Ancestor){&file, parent});
    } else if (S_ISREG(file.st_mode)) {
        PUSH(sources->files, (TraceFile){must_copy(path), must_copy(path + key_start)});
    }
}

void sources_add(Sources *sources, const char *path)
{
    struct stat file;
    if (stat(path, &file) == 0 && S_ISDIR(file.st_mode)) {
        add_folder(sources, path, strlen(path) + !has_suffix(path, "/"), &(Ancestor){&file, NULL});
    } else {
        output_protect(path);
        PUSH(sources->files, (TraceFile){must_copy(path), NULL});
    }
}

void sources_add_all(Sources *sources, const Arguments *paths)
{
    for (size_t i = 0; i < paths->count; i++)
        sources_add(sources, paths->items[i]);
}

void sources_truncate(Sources *sources, size_t count)
{
    for (size_t i = count; i < sources->files.count; i++) {
        free(sources->files.items[i].path);
        free(sources->files.items[i].key);
    }
    sources->files.count = count;
}

void sources_free(Sources *sources)
{
    sources_truncate(sources, 0);
    free(sources->files.items);
    strings_free(&sources->unreadable);
    for (SkippedFile *file = sources->skipped.items; file != END_OF(sources->skipped); file++) {
        free(file->path);
        free(file->key);
        free(file->reason);
    }
    free(sources->skipped.items);
}
