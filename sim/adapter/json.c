/* One table lists the keys, and each kind of value has a function to write it and one to read it.
 */
#include "sim/adapter/json.h"

#include "sim/adapter/build/toolchain.h"
#include "sim/base/text.h"
#include "sim/io/json.h"

#include <ctype.h>
#include <unistd.h>

enum { ADAPTER_VERSION = 1, LARGEST_FILE = 4 << 20 };

static const char *const interface_names[INTERFACES] = {"functions", "design", "system"};
static const char *const memory_names[MEMORY_SOURCES] = {"sbrk", "buffer", "arrays", "mmap",
                                                         "malloc"};
static const char *const symbol_names[HEAP_SYMBOLS] = {"start", "end", "size"};
static const char *const source_keys[] = {"file", "language", "flags"};
static const char *const languages[] = {"c", "c++"};

typedef struct {
    const char *path;
    char *folder; /* empty, or with a slash at its end */
    const char *key;
    Error *error;
} Reader;

#define MISTAKE(reader, format, ...)                                                               \
    FAIL((reader)->error, "%s: \"%s\" " format, (reader)->path, (reader)->key, __VA_ARGS__)

/* ---- Writing. A function returns NULL where there is nothing to say. ---- */

static json_t *write_text(const void *member)
{
    const char *text = *(char *const *)member;
    char *valid = text && !strchr(text, '\t') ? printable(text) : NULL;
    json_t *value = text ? json_string(valid ? valid : text) : NULL;
    free(valid);
    return value;
}

static json_t *write_number(const void *member)
{
    const uint64_t number = *(const uint64_t *)member;
    return number ? json_integer((json_int_t)number) : NULL;
}

static json_t *write_list(const void *member)
{
    const Strings *strings = member;
    json_t *list = strings->count ? json_array() : NULL;
    for (size_t i = 0; i < strings->count; i++)
        json_array_append_new(list, write_text(&strings->items[i]));
    return list;
}

static json_t *write_lines(const void *member)
{
    const char *text = *(char *const *)member;
    if (!text || !strchr(text, '\n'))
        return write_text(member);
    json_t *lines = json_array();
    for (size_t length; *text; text += length + (text[length] == '\n')) {
        length = strcspn(text, "\n");
        json_array_append_new(lines, json_stringn(text, length));
    }
    return lines;
}

static json_t *write_named(const void *member)
{
    const NamedTexts *texts = member;
    json_t *object = texts->count ? json_object() : NULL;
    for (size_t i = 0; i < texts->count; i++)
        json_object_set_new(object, texts->items[i].name, write_lines(&texts->items[i].text));
    return object;
}

static json_t *write_by_names(char *const *texts, const char *const *names, size_t count)
{
    json_t *object = NULL;
    for (size_t i = 0; i < count; i++) {
        object = object || !texts[i] ? object : json_object();
        json_object_set_new(object, names[i], write_text(&texts[i]));
    }
    return object;
}

static json_t *write_calls(const void *member)
{
    return write_by_names(member, part_names, PARTS);
}

static json_t *write_symbols(const void *member)
{
    return write_by_names(member, symbol_names, HEAP_SYMBOLS);
}

static json_t *write_interface(const void *member)
{
    const Interface interface = *(const Interface *)member;
    return interface == INTERFACE_FUNCTIONS ? NULL : json_string(interface_names[interface]);
}

static json_t *write_memory(const void *member)
{
    const bool *memory = member;
    json_t *list = NULL;
    for (size_t i = 0; i < MEMORY_SOURCES; i++) {
        if (memory[i])
            json_array_append_new(list = list ? list : json_array(), json_string(memory_names[i]));
    }
    return list;
}

static json_t *write_sources(const void *member)
{
    const UserFiles *sources = member;
    json_t *list = sources->count ? json_array() : NULL;
    for (const UserFile *source = sources->items; source != END_OF(*sources); source++) {
        const bool is_odd = source->is_cxx != is_cxx_file(source->path);
        char *const values[] = {source->path, is_odd ? (char *)languages[source->is_cxx] : NULL,
                                source->flags};
        json_array_append_new(list, is_odd || source->flags
                                        ? write_by_names(values, source_keys, COUNT_OF(values))
                                        : write_text(&source->path));
    }
    return list;
}

/* ---- Reading. ---- */

/* Finds a word among the names, or says which there are. */
static bool find_name(Reader *reader, const char *word, const char *const *names, size_t count,
                      size_t *index)
{
    Suggestion suggestion = {.word = word};
    char *all = NULL;
    for (*index = 0; *index < count && strcmp(word, names[*index]) != 0; ++*index) {
        suggest(&suggestion, names[*index]);
        append_words(&all, names[*index]);
    }
    const bool found = *index < count || MISTAKE(reader, "cannot have \"%s\" (it takes: %s)%s",
                                                 word, all, suggestion.hint);
    free(all);
    return found;
}

static bool expect(Reader *reader, const json_t *value, json_type type, const char *what)
{
    return (value && json_typeof(value) == type) || MISTAKE(reader, "takes %s", what);
}

static bool read_text(Reader *reader, json_t *value, void *member)
{
    if (!expect(reader, value, JSON_STRING, "text in quotes"))
        return false;
    *(char **)member = must_copy(json_string_value(value));
    return true;
}

static char *in_folder(const Reader *reader, const char *path)
{
    return must_format("%s%s", *path == '/' ? "" : reader->folder, path);
}

static bool find_path(Reader *reader, char **path)
{
    char *whole = in_folder(reader, *path);
    free(*path);
    *path = whole;
    return access(whole, R_OK) == 0 ||
           MISTAKE(reader, "names %s: %m; if the paths start elsewhere, set \"folder\"", whole);
}

static bool read_path(Reader *reader, json_t *value, void *member)
{
    return read_text(reader, value, member) && find_path(reader, member);
}

/* Makes each word that names something in the folder, perhaps after an option, lead there. */
static void find_paths_in_flags(const Reader *reader, char **flags)
{
    static const char *const options[] = {"-I", "-L", "-iquote", "-isystem", "-idirafter", ""};
    Strings words = {0};
    add_words(&words, *flags);
    free(*flags);
    *flags = NULL;
    for (size_t i = 0; i < words.count; i++) {
        const char *word = words.items[i];
        const char *const *option = options;
        while (strncmp(word, *option, strlen(*option)) != 0)
            option++;
        const char *rest = word + strlen(*option);
        char *path = in_folder(reader, rest);
        const char *meant = *rest && access(path, F_OK) == 0 ? path : rest;
        const char *quote = !strpbrk(meant, " \t") ? "" : strchr(meant, '\'') ? "\"" : "'";
        char *whole = must_format("%s%s%s%s", quote, *option, meant, quote);
        append_words(flags, whole);
        free(whole);
        free(path);
    }
    strings_free(&words);
}

static bool read_flags(Reader *reader, json_t *value, void *member)
{
    if (!read_text(reader, value, member))
        return false;
    find_paths_in_flags(reader, member);
    return true;
}

static bool read_number(Reader *reader, json_t *value, void *member)
{
    const char *fault = json_whole_number(value, member);
    return !fault || MISTAKE(reader, "%s", fault);
}

static bool read_align(Reader *reader, json_t *value, void *member)
{
    const uint64_t *align = member;
    return read_number(reader, value, member) &&
           ((*align > 0 && 16 % *align == 0) || MISTAKE(reader, "takes %s", "1, 2, 4, 8 or 16"));
}

static bool read_folders(Reader *reader, json_t *value, void *member)
{
    Strings *folders = member;
    bool read = expect(reader, value, JSON_ARRAY, "a list of folders");
    for (size_t i = 0; read && i < json_array_size(value); i++) {
        PUSH(*folders, NULL);
        read = read_path(reader, json_array_get(value, i), END_OF(*folders) - 1);
    }
    return read;
}

static bool read_lines(Reader *reader, json_t *value, void *member)
{
    char **text = member;
    if (json_is_integer(value))
        *text = must_format("%lld", (long long)json_integer_value(value));
    if (!json_is_array(value))
        return *text || read_text(reader, value, member);
    *text = must_copy("");
    for (size_t i = 0; i < json_array_size(value); i++) {
        if (!expect(reader, json_array_get(value, i), JSON_STRING, "text, or a list of lines"))
            return false;
        char *longer = must_format("%s%s\n", *text, json_string_value(json_array_get(value, i)));
        free(*text);
        *text = longer;
    }
    return true;
}

static bool read_named(Reader *reader, json_t *value, void *member)
{
    NamedTexts *texts = member;
    bool read = expect(reader, value, JSON_OBJECT, "an object, with a text for each name");
    for (void *at = json_object_iter(value); read && at; at = json_object_iter_next(value, at)) {
        PUSH(*texts, (NamedText){must_copy(json_object_iter_key(at)), NULL});
        read = read_lines(reader, json_object_iter_value(at), &END_OF(*texts)[-1].text);
    }
    return read;
}

static bool read_by_names(Reader *reader, json_t *value, char **texts, const char *const *names,
                          size_t count)
{
    bool read = expect(reader, value, JSON_OBJECT, "an object");
    size_t index = 0;
    for (void *at = json_object_iter(value); read && at; at = json_object_iter_next(value, at))
        read = find_name(reader, json_object_iter_key(at), names, count, &index) &&
               read_text(reader, json_object_iter_value(at), &texts[index]);
    return read;
}

static bool read_calls(Reader *reader, json_t *value, void *member)
{
    return read_by_names(reader, value, member, part_names, PARTS);
}

static bool read_symbols(Reader *reader, json_t *value, void *member)
{
    return read_by_names(reader, value, member, symbol_names, HEAP_SYMBOLS);
}

static bool read_choice(Reader *reader, const json_t *value, const char *const *names, size_t count,
                        size_t *index)
{
    return expect(reader, value, JSON_STRING, "text in quotes") &&
           find_name(reader, json_string_value(value), names, count, index);
}

static bool read_interface(Reader *reader, json_t *value, void *member)
{
    size_t index = 0;
    const bool read = read_choice(reader, value, interface_names, INTERFACES, &index);
    *(Interface *)member = (Interface)index;
    return read;
}

static bool read_memory(Reader *reader, json_t *value, void *member)
{
    if (!expect(reader, value, JSON_ARRAY, "a list, such as [\"sbrk\"]"))
        return false;
    for (size_t i = 0, index = 0; i < json_array_size(value); i++) {
        if (!read_choice(reader, json_array_get(value, i), memory_names, MEMORY_SOURCES, &index))
            return false;
        ((bool *)member)[index] = true;
    }
    return true;
}

static bool read_source(Reader *reader, json_t *value, UserFile *source)
{
    char *values[COUNT_OF(source_keys)] = {0};
    bool read = json_is_object(value)
                    ? read_by_names(reader, value, values, source_keys, COUNT_OF(source_keys))
                    : read_text(reader, value, values);
    *source = (UserFile){values[0], .flags = values[2]};
    read = read && (source->path || MISTAKE(reader, "has an object without \"%s\"", "file")) &&
           find_path(reader, &source->path);
    size_t language = read && is_cxx_file(source->path);
    read = read && (!values[1] || find_name(reader, values[1], languages, 2, &language));
    source->is_cxx = language == 1;
    find_paths_in_flags(reader, &source->flags);
    free(values[1]);
    return read;
}

static bool read_sources(Reader *reader, json_t *value, void *member)
{
    UserFiles *sources = member;
    bool read = expect(reader, value, JSON_ARRAY, "a list of files");
    for (size_t i = 0; read && i < json_array_size(value); i++) {
        PUSH(*sources, (UserFile){0});
        read = read_source(reader, json_array_get(value, i), END_OF(*sources) - 1);
    }
    return read;
}

/* ---- The keys, in the order in which they are written. ---- */

static const struct {
    const char *name;
    size_t offset;
    json_t *(*write)(const void *member);
    bool (*read)(Reader *reader, json_t *value, void *member); /* NULL if it is only for people */
} keys[] = {
    {"doubts", offsetof(Adapter, doubts), write_list, NULL},
    {"interface", offsetof(Adapter, interface), write_interface, read_interface},
    {"sources", offsetof(Adapter, sources), write_sources, read_sources},
    {"library", offsetof(Adapter, library), write_text, read_path},
    {"include_folders", offsetof(Adapter, include_folders), write_list, read_folders},
    {"flags", offsetof(Adapter, flags), write_text, read_flags},
    {"macros", offsetof(Adapter, macros), write_named, read_named},
    {"stub_headers", offsetof(Adapter, stub_headers), write_named, read_named},
    {"code", offsetof(Adapter, code), write_lines, read_lines},
    {"functions", offsetof(Adapter, calls), write_calls, read_calls},
    {"memory", offsetof(Adapter, memory), write_memory, read_memory},
    {"heap_symbols", offsetof(Adapter, heap_symbols), write_symbols, read_symbols},
    {"align", offsetof(Adapter, align), write_number, read_align},
    {"most_bytes", offsetof(Adapter, most_bytes), write_number, read_number},
    {"config", offsetof(Adapter, config), write_text, read_path},
    {"course", offsetof(Adapter, course), write_text, read_text},
};

char *adapter_json(const Adapter *adapter)
{
    char *folder = getcwd(NULL, 0);
    json_t *root = json_pack("{si}", "adapter", ADAPTER_VERSION);
    json_object_set_new(root, "folder", write_text(&folder));
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        json_object_set_new(root, keys[i].name,
                            keys[i].write((const char *)adapter + keys[i].offset));
    char *text = json_dumps(root, JSON_INDENT(2));
    if (!text)
        out_of_memory();
    json_decref(root);
    free(folder);
    return text;
}

static bool read_key(Reader *reader, json_t *value, Adapter *adapter)
{
    Suggestion suggestion = {.word = reader->key};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        if (strcmp(reader->key, keys[i].name) == 0)
            return !keys[i].read || keys[i].read(reader, value, (char *)adapter + keys[i].offset);
        suggest(&suggestion, keys[i].name);
    }
    static const char *const root_keys[] = {"adapter", "folder", "about", "$schema"};
    for (size_t i = 0; i < COUNT_OF(root_keys); i++) {
        if (strcmp(reader->key, root_keys[i]) == 0)
            return true; /* read_root has read those that mean anything. */
        suggest(&suggestion, root_keys[i]);
    }
    return MISTAKE(reader, "is not a key of an adapter%s", suggestion.hint);
}

static bool read_root(Reader *reader, json_t *root, const char *folder, Adapter *adapter)
{
    const json_t *version = json_object_get(root, reader->key = "adapter");
    if (!version)
        return FAIL(reader->error,
                    "%s is not an adapter, which starts with \"adapter\": 1; 'mmsim adapter PATH' "
                    "writes one",
                    reader->path);
    if (json_integer_value(version) != ADAPTER_VERSION)
        return MISTAKE(reader, "must be %d in this version of mmsim", ADAPTER_VERSION);
    const json_t *named = json_object_get(root, reader->key = "folder");
    if (named && !expect(reader, named, JSON_STRING, "text in quotes"))
        return false;
    /* The file's own "folder" starts from where the file lies. */
    const char *start = folder ? folder : named ? json_string_value(named) : "";
    const int lead = folder || *start == '/' ? 0 : (int)(base_name(reader->path) - reader->path);
    reader->folder = must_format("%.*s%s%s", lead, reader->path, start,
                                 !*start || has_suffix(start, "/") ? "" : "/");
    bool read = true;
    for (void *at = json_object_iter(root); read && at; at = json_object_iter_next(root, at)) {
        reader->key = json_object_iter_key(at);
        read = read_key(reader, json_object_iter_value(at), adapter);
    }
    free(reader->folder);
    return read;
}

bool adapter_read(const char *path, const char *folder, Adapter *adapter, Error *error)
{
    Input input;
    const bool has_text = input_open(&input, path, error) && input_all(&input, LARGEST_FILE);
    json_t *root = has_text ? json_parse(&input, input.window) : NULL;
    input_close(&input);
    const bool read = root && read_root(&(Reader){path, .error = error}, root, folder, adapter);
    json_decref(root);
    return read;
}
