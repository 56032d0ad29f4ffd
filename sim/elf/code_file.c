#include "sim/elf/code_file.h"

#include "sim/elf/calls.h"
#include "sim/elf/ranges.h"

#include <dlfcn.h>
#include <string.h>

struct CodeFile {
    char *path;
    ElfFile elf, debug;
    bool is_read;
    SourceMap *sources; /* NULL without DWARF */
    Ranges symbols;     /* their values are places in `names` */
    VECTOR(const char *) names;
    CallChain frames; /* the latest answer */
    Strings spelled;  /* the names that were made for it */
};

CodeFile *code_file_open(const char *path, Error *error)
{
    ElfFile elf;
    if (!elf_file_open(&elf, path, error))
        return NULL;
    CodeFile *file = must_alloc(1, sizeof *file);
    *file = (CodeFile){.path = must_copy(path), .elf = elf};
    return file;
}

void code_file_close(CodeFile *file)
{
    if (!file)
        return;
    source_map_close(file->sources);
    elf_file_close(&file->debug);
    elf_file_close(&file->elf);
    strings_free(&file->spelled);
    free(file->frames.items);
    free(file->symbols.items);
    free(file->names.items);
    free(file->path);
    free(file);
}

const ElfFile *code_file_elf(const CodeFile *file)
{
    return &file->elf;
}

/* A symbol covers only its own size, so a stripped function is never named after its neighbour. */
static void add_symbols(CodeFile *file, const ElfFile *from)
{
    const uint64_t thumb_bit = from->header.e_machine == EM_ARM;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(from->elf, section));) {
        GElf_Shdr header;
        if (!gelf_getshdr(section, &header) ||
            (header.sh_type != SHT_SYMTAB && header.sh_type != SHT_DYNSYM))
            continue;
        Elf_Data *table = elf_getdata(section, NULL);
        GElf_Sym symbol;
        for (int i = 0; gelf_getsym(table, i, &symbol); i++) {
            const char *name = elf_strptr(from->elf, header.sh_link, symbol.st_name);
            if (GELF_ST_TYPE(symbol.st_info) != STT_FUNC || symbol.st_shndx == SHN_UNDEF ||
                symbol.st_size == 0 || !name || !*name)
                continue;
            const uint64_t start = symbol.st_value & ~thumb_bit;
            PUSH(file->symbols, (Range){start, start + symbol.st_size, file->names.count});
            PUSH(file->names, name);
        }
    }
}

static void read_tables(CodeFile *file)
{
    add_symbols(file, &file->elf);
    file->sources = source_map_open(file->elf.elf);
    if (!file->sources && elf_file_open_debug(&file->debug, &file->elf, file->path)) {
        add_symbols(file, &file->debug);
        file->sources = source_map_open(file->debug.elf);
    }
    ranges_sort(&file->symbols);
    file->is_read = true;
}

static bool is_mangled(const char *name)
{
    return name && strncmp(name, "_Z", 2) == 0;
}

/* The C++ runtime is loaded on first use, so that mmsim neither needs it nor starts slower for it.
 * Returns NULL if it is not installed or cannot read the name. */
static char *demangle(const char *name)
{
    static char *(*cxa_demangle)(const char *name, char *buffer, size_t *length, int *status);
    static bool searched;
    if (!searched) {
        void *runtime = dlopen("libstdc++.so.6", RTLD_LAZY | RTLD_LOCAL);
        if (runtime)
            memcpy(&cxa_demangle, &(void *){dlsym(runtime, "__cxa_demangle")}, sizeof cxa_demangle);
        searched = true;
    }
    return cxa_demangle ? cxa_demangle(name, NULL, NULL, &(int){0}) : NULL;
}

/* Demangles a name, and drops what compilers and linkers add to it, such as .cold or @GLIBC_2.2. */
static const char *spell(CodeFile *file, const char *name)
{
    char *bare = must_copy(name);
    bare[strcspn(bare, "@")] = '\0';
    static const char *const clones[] = {".cold",       ".part.",     ".isra.",
                                         ".constprop.", ".lto_priv.", ".llvm."};
    for (size_t i = 0; i < COUNT_OF(clones); i++) {
        char *suffix = strstr(bare, clones[i]);
        if (suffix)
            *suffix = '\0';
    }
    PUSH(file->spelled, bare);
    char *demangled = is_mangled(bare) ? demangle(bare) : NULL;
    if (demangled)
        PUSH(file->spelled, demangled);
    return demangled ? demangled : bare;
}

const CallChain *code_file_frames(CodeFile *file, uint64_t address)
{
    if (!file->is_read)
        read_tables(file);
    CallChain *frames = &file->frames;
    frames->count = 0;
    strings_free(&file->spelled);
    if (file->sources)
        source_map_frames(file->sources, address, frames);
    const Range *symbol = ranges_find(&file->symbols, address);
    if (symbol && frames->count == 0)
        PUSH(*frames, (StackFrame){0});
    if (symbol) {
        /* DWARF has only the last word of the name of a C++ function that is local to its file. */
        const char *name = file->names.items[symbol->value];
        const char **outermost = &frames->items[frames->count - 1].function;
        if (!*outermost || (is_mangled(name) && !is_mangled(*outermost)))
            *outermost = name;
    }
    for (size_t i = 0; i < frames->count; i++) {
        StackFrame *frame = &frames->items[i];
        frame->function = frame->function ? spell(file, frame->function) : NULL;
    }
    return frames;
}

/* The part of a function that seldom runs has a symbol of its own, which ends in ".cold". */
static bool is_part_of(const CodeFile *file, const Range *part, const Range *function)
{
    const char *name = file->names.items[function->value];
    const char *part_name = part ? file->names.items[part->value] : "";
    return part == function ||
           (strncmp(part_name, name, strlen(name)) == 0 && part_name[strlen(name)] == '.');
}

size_t code_file_tail_calls(CodeFile *file, uint64_t return_address, uint64_t inner,
                            uint64_t places[MOST_TAIL_CALLS])
{
    if (!file->is_read)
        read_tables(file);
    const Range *running = ranges_find(&file->symbols, inner);
    size_t count = 0;
    for (uint64_t start = call_target(&file->elf, return_address);
         start && count < MOST_TAIL_CALLS;) {
        const Range *called = ranges_find(&file->symbols, start);
        if (!called || called->start != start || is_part_of(file, running, called))
            break;
        const TailCall call =
            file->sources ? source_map_tail_call(file->sources, start) : (TailCall){0};
        places[count++] = call.place ? call.place : start;
        start = call.target;
    }
    return count;
}
