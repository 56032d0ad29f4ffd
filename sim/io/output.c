#include "sim/io/output.h"

#include "sim/base/cleanup.h"
#include "sim/base/memory.h"
#include "sim/base/text.h"
#include "sim/io/compress.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

static VECTOR(struct stat) protected_files;

void output_protect(const char *path)
{
    struct stat file;
    const int status = strcmp(path, "-") == 0 ? fstat(STDIN_FILENO, &file) : stat(path, &file);
    if (status == 0 && S_ISREG(file.st_mode))
        PUSH(protected_files, file);
}

static bool same_inode(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

bool same_file(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return a && b &&
           (strcmp(a, b) == 0 ||
            (stat(a, &first) == 0 && stat(b, &second) == 0 && same_inode(&first, &second)));
}

static bool cannot_write(const char *path, int cause, Error *error)
{
    return FAIL(error, "cannot write %s: %s", strcmp(path, "-") == 0 ? "standard output" : path,
                strerror(cause));
}

static bool is_standard_output(const char *path)
{
    return strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0;
}

bool is_stream(const char *path)
{
    struct stat file;
    return is_standard_output(path) ||
           (stat(path, &file) == 0 && !S_ISREG(file.st_mode) && !S_ISDIR(file.st_mode));
}

static bool may_replace(const char *path, const struct stat *file, Error *error)
{
    if (S_ISDIR(file->st_mode))
        return cannot_write(path, EISDIR, error);
    for (size_t i = 0; i < protected_files.count; i++) {
        if (same_inode(file, &protected_files.items[i]))
            return FAIL(error, "%s is also an input; name another file for the output", path);
    }
    return access(path, W_OK) == 0 || cannot_write(path, errno, error);
}

static bool open_temporary(Output *output, Error *error)
{
    struct stat old;
    const bool exists = stat(output->path, &old) == 0;
    if (exists && !may_replace(output->path, &old, error))
        return false;
    output->target = exists ? realpath(output->path, NULL) : must_copy(output->path);
    if (!output->target || !*base_name(output->target))
        return cannot_write(output->path, output->target ? ENOENT : errno, error);
    const int folder_length = (int)(base_name(output->target) - output->target);
    output->temporary =
        must_format("%.*s.mmsim-%d-XXXXXX", folder_length, output->target, getpid());
    output->descriptor = mkostemp(output->temporary, O_CLOEXEC);
    if (output->descriptor < 0)
        return cannot_write(output->path, errno, error);
    cleanup_add_path(output->temporary);
    const mode_t mask = umask(0);
    umask(mask);
    fchmod(output->descriptor, exists ? old.st_mode & 0777 : 0666 & ~mask);
    return true;
}

static bool open_directly(Output *output, Error *error)
{
    fflush(stdout);
    output->descriptor = is_standard_output(output->path)
                             ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                             : open(output->path, O_WRONLY | O_CLOEXEC);
    return output->descriptor >= 0 || cannot_write(output->path, errno, error);
}

bool output_open(Output *output, const char *path, Error *error)
{
    *output = (Output){.path = must_copy(path), .descriptor = -1};
    if (!(is_stream(path) ? open_directly(output, error) : open_temporary(output, error))) {
        output_discard(output);
        return false;
    }
    output->stream = open_compressing(output->descriptor, path, NULL, &output->failure);
    return true;
}

/* Returns -1 where the file system has no unnamed files, or /proc is not there to name one. */
static int open_unnamed_beside(const char *path)
{
    char *target = realpath(path, NULL);
    path = target ? target : path;
    char *folder = must_format("%.*s.", (int)(base_name(path) - path), path);
    const int file = access("/proc/self/fd", F_OK) == 0
                         ? open(folder, O_TMPFILE | O_WRONLY | O_CLOEXEC, 0600)
                         : -1;
    free(folder);
    free(target);
    return file;
}

bool output_open_live(Output *output, const char *like, Error *error)
{
    *output = (Output){.path = must_copy(like), .descriptor = open_unnamed_beside(like)};
    if (output->descriptor < 0 && !open_temporary(output, error)) {
        output_discard(output);
        return false;
    }
    output->stream = open_compressing(output->descriptor, like, &output->live, &output->failure);
    return true;
}

bool output_check(const char *path, Error *error)
{
    Output output;
    if (!path || is_stream(path))
        return true;
    if (!output_open(&output, path, error))
        return false;
    output_discard(&output);
    return true;
}

void output_discard(Output *output)
{
    if (output->live && output->stream)
        sink_flush(output->live);
    output->failure = ECANCELED;
    if (output->stream)
        fclose(output->stream);
    if (output->descriptor >= 0) {
        close(output->descriptor);
        if (output->temporary)
            scratch_remove(output->temporary);
    }
    free(output->path);
    free(output->target);
    free(output->temporary);
    *output = (Output){.descriptor = -1};
}

/* A file that replaces another reaches the disk first, so that a power cut cannot lose both. */
static bool move_into_place(const Output *output, int file)
{
    return (access(output->target, F_OK) != 0 || fsync(file) == 0) &&
           rename(output->temporary, output->target) == 0;
}

/* Gives a live file the name and the mode of another Output's temporary. */
static bool take_place_of(const Output *output, const Output *named)
{
    struct stat file;
    if (fstat(named->descriptor, &file) != 0 ||
        fchmod(output->descriptor, file.st_mode & 0777) != 0)
        return false;
    const char *old = output->is_published ? output->target : output->temporary;
    if (old)
        return rename(old, named->temporary) == 0;
    char handle[32];
    snprintf(handle, sizeof handle, "/proc/self/fd/%d", output->descriptor);
    return unlink(named->temporary) == 0 &&
           linkat(AT_FDCWD, handle, AT_FDCWD, named->temporary, AT_SYMLINK_FOLLOW) == 0;
}

bool output_publish(Output *output, const char *path, const char *start, Error *error)
{
    fflush(output->stream);
    sink_flush(output->live);
    if (!output->failure && start && pwrite(output->descriptor, start, strlen(start), 0) < 0)
        output->failure = errno;
    if (output->failure)
        return cannot_write(path, output->failure, error);
    if (output->is_published && strcmp(path, output->path) == 0)
        return true;
    Output named = {.path = must_copy(path), .descriptor = -1};
    bool published = open_temporary(&named, error);
    if (published &&
        !(take_place_of(output, &named) && move_into_place(&named, output->descriptor)))
        published = cannot_write(path, errno, error);
    if (published) {
        free(output->path);
        free(output->target);
        output->path = must_copy(path);
        output->target = must_copy(named.target);
        output->is_published = true;
    }
    output_discard(&named);
    return published;
}

bool output_commit(Output *output, Error *error)
{
    if (fclose(output->stream) != 0 && !output->failure)
        output->failure = errno;
    output->stream = NULL;
    if (!output->failure && output->temporary && !output->is_published &&
        !move_into_place(output, output->descriptor))
        output->failure = errno;
    const bool written = !output->failure || cannot_write(output->path, output->failure, error);
    output_discard(output);
    return written;
}

bool write_text_file(const char *path, const char *text, Error *error)
{
    Output output;
    if (!output_open(&output, path, error))
        return false;
    fputs(text, output.stream);
    return output_commit(&output, error);
}

bool make_folder(const char *path, Error *error)
{
    char *partial = must_format("%s/", path);
    int cause = 0;
    for (char *slash = strchr(partial + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        cause = mkdir(partial, 0777) == 0 ? 0 : errno;
        *slash = '/';
    }
    free(partial);
    struct stat folder;
    return (stat(path, &folder) == 0 && S_ISDIR(folder.st_mode)) ||
           FAIL(error, "cannot make the folder %s: %s", path, strerror(cause ? cause : ENOENT));
}

static ssize_t append_text(void *cookie, const char *bytes, size_t size)
{
    TextStream *text = cookie;
    text->text = must_realloc(text->text, text->length + size + 1, 1);
    memcpy(text->text + text->length, bytes, size);
    text->length += size;
    text->text[text->length] = '\0';
    return (ssize_t)size;
}

/* We avoid open_memstream, because it silently drops text when memory runs out. */
FILE *text_open(TextStream *text)
{
    *text = (TextStream){.text = must_copy("")};
    text->stream = fopencookie(text, "w", (cookie_io_functions_t){.write = append_text});
    if (!text->stream)
        out_of_memory();
    return text->stream;
}

char *text_close(TextStream *text)
{
    fclose(text->stream);
    return text->text;
}
