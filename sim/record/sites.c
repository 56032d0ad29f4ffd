#include "sim/record/sites.h"

/* Returns the file's code, unless it differs from what the program loaded. */
static CodeFile *unchanged_code(KnownFile *file)
{
    struct stat status;
    if (file->code && (fstat(code_file_elf(file->code)->descriptor, &status) != 0 ||
                       file_stamp(&status) != file->stamp)) {
        code_file_close(file->code);
        file->code = NULL;
    }
    return file->code;
}

static size_t find_file(KnownFiles *files, const char *path, uint64_t stamp)
{
    for (size_t i = 0; i < files->count; i++) {
        if (files->items[i].stamp == stamp && strcmp(files->items[i].path, path) == 0)
            return i;
    }
    Error reported_later;
    PUSH(*files, (KnownFile){must_copy(path), stamp, code_file_open(path, &reported_later)});
    return files->count - 1;
}

static void forget_addresses(Sites *sites)
{
    keymap_free(&sites->step_index);
    sites->steps.count = sites->frames.count = 0;
}

/* The text holds the file's stamp and then its path. The module replaces any that lay there. */
static void add_module(Sites *sites, LoadedModule module)
{
    uint64_t stamp = 0;
    PUSH(sites->text, '\0');
    if (sites->text.count <= sizeof stamp)
        return;
    memcpy(&stamp, sites->text.items, sizeof stamp);
    module.file = find_file(sites->files, sites->text.items + sizeof stamp, stamp);
    sites->text.count = 0;
    for (size_t i = sites->modules.count; i-- > 0;) {
        LoadedModule *old = &sites->modules.items[i];
        if (old->start < module.end && module.start < old->end) {
            *old = sites->modules.items[--sites->modules.count];
            forget_addresses(sites);
        }
    }
    PUSH(sites->modules, module);
}

static const LoadedModule *module_at(const Sites *sites, uint64_t address)
{
    for (size_t i = sites->modules.count; i-- > 0;) {
        if (address > sites->modules.items[i].start && address <= sites->modules.items[i].end)
            return &sites->modules.items[i];
    }
    return NULL;
}

/* Adds the frames for an address in a module's file, as the code at `looked_up` has them. */
static void store_frames(Sites *sites, const LoadedModule *module, uint64_t address,
                         uint64_t looked_up)
{
    KnownFile *file = &sites->files->items[module->file];
    const CallChain *found = unchanged_code(file) ? code_file_frames(file->code, looked_up) : NULL;
    if (!found && !strings_contain(&sites->unread, file->path))
        PUSH(sites->unread, must_copy(file->path));
    symbols_store_frames(&sites->trace->stacks,
                         (StackFrame){.module = file->path, .address = address}, found,
                         &sites->frames);
}

static void store_tail_calls(Sites *sites, uint64_t outer, uint64_t inner)
{
    const LoadedModule *module = module_at(sites, outer);
    CodeFile *code = module ? unchanged_code(&sites->files->items[module->file]) : NULL;
    if (!code)
        return;
    uint64_t places[MOST_TAIL_CALLS];
    const uint64_t running = module_at(sites, inner) == module ? inner - module->bias - 1 : 0;
    const size_t count = code_file_tail_calls(code, outer - module->bias, running, places);
    for (size_t i = 0; i < count; i++)
        store_frames(sites, module, places[i], places[i]);
}

static const Step *find_step(Sites *sites, uint64_t outer, uint64_t inner)
{
    const uint64_t key = inner ^ (outer << 32 | outer >> 32);
    for (const KeyEntry *entry = NULL; (entry = keymap_find(&sites->step_index, key, entry));) {
        const Step *step = &sites->steps.items[entry->value - 1];
        if (step->outer == outer && step->inner == inner)
            return step;
    }
    const size_t first = sites->frames.count;
    store_tail_calls(sites, outer, inner);
    const LoadedModule *module = module_at(sites, inner);
    if (module)
        store_frames(sites, module, inner - module->bias, inner - module->bias - 1);
    else if (inner)
        symbols_store_frames(&sites->trace->stacks, (StackFrame){.address = inner}, NULL,
                             &sites->frames);
    PUSH(sites->steps, (Step){outer, inner, first, sites->frames.count});
    keymap_add(&sites->step_index, key, (uint32_t)sites->steps.count);
    return &sites->steps.items[sites->steps.count - 1];
}

/* Returns the stack that is the latest one with a further return address, or with 0 for its end. */
static uint32_t extend(Sites *sites, uint64_t address)
{
    const Step *step = find_step(sites, sites->levels[sites->depth].address, address);
    uint32_t stack = sites->levels[sites->depth].stack;
    for (size_t at = step->first; at < step->end; at++)
        stack = stacks_node(&sites->trace->stacks, (StackNode){sites->frames.items[at], stack});
    return stack;
}

static void take_frames(Sites *sites, const Event *event)
{
    sites->depth = MIN(event->kept, sites->depth);
    for (size_t i = 0; i < FRAMES_PER_EVENT; i++) {
        if (event->frames[i] == 0 || sites->depth == MAX_FRAMES) {
            sites->current = extend(sites, 0);
            return;
        }
        const StackLevel level = {event->frames[i], extend(sites, event->frames[i])};
        sites->levels[++sites->depth] = level;
    }
}

void sites_take(Sites *sites, const Event *event)
{
    if (event->kind == EVENT_FRAMES) {
        take_frames(sites, event);
    } else if (event->kind == EVENT_TEXT) {
        for (size_t i = 0; i < sizeof event->text; i++)
            PUSH(sites->text, event->text[i]);
    } else if (event->kind == EVENT_MODULE) {
        add_module(sites,
                   (LoadedModule){event->module.start, event->module.end, event->module.bias, 0});
    }
}

void sites_finish(Sites *sites)
{
    for (size_t i = 0; i < sites->unread.count; i++)
        PUSH(sites->trace->warnings,
             must_format("%s: frames in %s have no names: that file was changed, removed or out "
                         "of reach",
                         sites->trace->path, sites->unread.items[i]));
    strings_free(&sites->unread);
    keymap_free(&sites->step_index);
    free(sites->frames.items);
    free(sites->steps.items);
    free(sites->modules.items);
    free(sites->text.items);
}

void known_files_free(KnownFiles *files)
{
    for (size_t i = 0; i < files->count; i++) {
        code_file_close(files->items[i].code);
        free(files->items[i].path);
    }
    free(files->items);
}
