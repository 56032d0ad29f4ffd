#include "sim/adapter/adapter.h"

#include "sim/base/text.h"

const char *const part_names[PARTS] = {
    [FUNCTION_MALLOC] = "malloc",       [FUNCTION_FREE] = "free",
    [FUNCTION_REALLOC] = "realloc",     [FUNCTION_CALLOC] = "calloc",
    [FUNCTION_INIT] = "init",           [FUNCTION_CHECK] = "check",
    [FUNCTION_ALIGNED] = "aligned",     [PART_CONSTRUCTOR] = "constructor",
    [PART_MAKE_HANDLE] = "make_handle", [PART_ADD_REGION] = "add_region"};

void adapter_free(Adapter *adapter)
{
    for (size_t i = 0; i < adapter->sources.count; i++) {
        free(adapter->sources.items[i].path);
        free(adapter->sources.items[i].flags);
    }
    for (size_t part = 0; part < PARTS; part++)
        free(adapter->calls[part]);
    for (size_t i = 0; i < HEAP_SYMBOLS; i++)
        free(adapter->heap_symbols[i]);
    free(adapter->sources.items);
    free(adapter->library);
    free(adapter->flags);
    free(adapter->code);
    free(adapter->config);
    free(adapter->course);
    strings_free(&adapter->include_folders);
    strings_free(&adapter->doubts);
    named_texts_free(&adapter->macros);
    named_texts_free(&adapter->stub_headers);
}

static NamedText *find_named(const NamedTexts *texts, const char *name)
{
    for (size_t i = 0; i < texts->count; i++) {
        if (strcmp(texts->items[i].name, name) == 0)
            return &texts->items[i];
    }
    return NULL;
}

void named_texts_set(NamedTexts *texts, const char *name, const char *text)
{
    if (!find_named(texts, name))
        PUSH(*texts, (NamedText){must_copy(name), NULL});
    NamedText *named = find_named(texts, name);
    free(named->text);
    named->text = must_copy(text);
}

const char *named_texts_get(const NamedTexts *texts, const char *name)
{
    const NamedText *named = find_named(texts, name);
    return named ? named->text : NULL;
}

void named_texts_free(NamedTexts *texts)
{
    for (size_t i = 0; i < texts->count; i++) {
        free(texts->items[i].name);
        free(texts->items[i].text);
    }
    free(texts->items);
    *texts = (NamedTexts){0};
}

void append_words(char **text, const char *words)
{
    if (!words || !*words)
        return;
    char *longer = *text ? must_format("%s %s", *text, words) : must_copy(words);
    free(*text);
    *text = longer;
}

bool is_stub_name(const char *name)
{
    return *name && *name != '/' && !strstr(name, "..");
}

bool is_header(const char *path)
{
    return has_suffix(path, ".h") || has_suffix(path, ".hpp") || has_suffix(path, ".hh");
}

bool is_cxx_file(const char *path)
{
    return has_suffix(path, ".cpp") || has_suffix(path, ".cc") || has_suffix(path, ".cxx") ||
           has_suffix(path, ".hpp") || has_suffix(path, ".hh");
}
