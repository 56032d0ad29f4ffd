#include "sim/elf/symbols.h"

#include "sim/base/text.h"
#include "sim/elf/elf_file.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static void finish_reading(ElfFile *file)
{
    if (errno == ENOMEM) /* libelf then acts as if a part of the file were missing. */
        out_of_memory();
    elf_file_close(file);
}

/* Returns the contents of the first section of a type, and the index of its table of names. */
static Elf_Data *section_of_type(Elf *elf, uint32_t type, size_t *names)
{
    GElf_Shdr header;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(elf, section));) {
        if (gelf_getshdr(section, &header) && header.sh_type == type) {
            *names = header.sh_link;
            return elf_getdata(section, NULL);
        }
    }
    return NULL;
}

static void read_dynamic(Elf *elf, Symbols *symbols)
{
    size_t names = 0;
    Elf_Data *versions = section_of_type(elf, SHT_GNU_versym, &names);
    Elf_Data *table = section_of_type(elf, SHT_DYNSYM, &names);
    GElf_Sym symbol;
    for (int i = 1; gelf_getsym(table, i, &symbol); i++) {
        const char *name = elf_strptr(elf, names, symbol.st_name);
        GElf_Versym version = 0;
        gelf_getversym(versions, i, &version);
        if (name && symbol.st_shndx != SHN_UNDEF) {
            PUSH(symbols->defined, must_copy(name));
        } else if (name && GELF_ST_BIND(symbol.st_info) != STB_WEAK) {
            PUSH(symbols->needed, must_copy(name));
            if (version <= VER_NDX_GLOBAL)
                PUSH(symbols->unbound, must_copy(name));
        }
    }
}

static void read_all(Elf *elf, Symbols *symbols)
{
    size_t names = 0;
    Elf_Data *table = section_of_type(elf, SHT_SYMTAB, &names);
    GElf_Sym symbol;
    GElf_Shdr section;
    for (int i = 1; gelf_getsym(table, i, &symbol); i++) {
        const char *name = elf_strptr(elf, names, symbol.st_name);
        if (!name || !*name || symbol.st_shndx == SHN_UNDEF)
            continue;
        const bool is_variable = GELF_ST_TYPE(symbol.st_info) == STT_OBJECT &&
                                 gelf_getshdr(elf_getscn(elf, symbol.st_shndx), &section) &&
                                 (section.sh_flags & SHF_WRITE);
        PUSH(symbols->all, (Symbol){must_copy(name), symbol.st_value, symbol.st_size, is_variable,
                                    GELF_ST_TYPE(symbol.st_info) == STT_TLS});
    }
}

/* Calls go through the table that .rela.plt or .rel.plt fills in. Any other use of a symbol has its
 * relocation elsewhere. */
static void read_addressed(Elf *elf, Symbols *symbols)
{
    size_t names = 0;
    size_t section_names = 0;
    Elf_Data *table = section_of_type(elf, SHT_DYNSYM, &names);
    elf_getshdrstrndx(elf, &section_names);
    GElf_Shdr header;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(elf, section));) {
        if (!gelf_getshdr(section, &header) ||
            (header.sh_type != SHT_RELA && header.sh_type != SHT_REL))
            continue;
        const char *title = elf_strptr(elf, section_names, header.sh_name);
        Elf_Data *data = title && has_suffix(title, ".plt") ? NULL : elf_getdata(section, NULL);
        GElf_Rela with_addend;
        GElf_Rel plain;
        GElf_Sym symbol;
        for (int i = 0; header.sh_type == SHT_RELA ? gelf_getrela(data, i, &with_addend) != NULL
                                                   : gelf_getrel(data, i, &plain) != NULL;
             i++) {
            const uint64_t info = header.sh_type == SHT_RELA ? with_addend.r_info : plain.r_info;
            const char *name = gelf_getsym(table, (int)GELF_R_SYM(info), &symbol)
                                   ? elf_strptr(elf, names, symbol.st_name)
                                   : NULL;
            if (name && *name)
                PUSH(symbols->addressed, must_copy(name));
        }
    }
}

static bool read_file(const char *path, bool any_width, Symbols *symbols, Error *error)
{
    *symbols = (Symbols){0};
    ElfFile opened;
    if (!elf_file_open_any(&opened, path, error) && access(path, R_OK) != 0)
        return false;
    const int width = gelf_getclass(opened.elf);
    const bool is_elf = width == ELFCLASS64 || (any_width && width == ELFCLASS32);
    GElf_Phdr segment;
    for (int i = 0; is_elf && gelf_getphdr(opened.elf, i, &segment); i++)
        symbols->interpreted |= segment.p_type == PT_INTERP;
    if (is_elf) {
        read_dynamic(opened.elf, symbols);
        read_all(opened.elf, symbols);
        read_addressed(opened.elf, symbols);
    }
    finish_reading(&opened);
    return is_elf || FAIL(error, "%s: neither C or C++ source nor a 64-bit shared library", path);
}

bool symbols_read(const char *path, Symbols *symbols, Error *error)
{
    return read_file(path, false, symbols, error);
}

bool symbols_read_any(const char *path, Symbols *symbols, Error *error)
{
    return read_file(path, true, symbols, error);
}

void symbols_free(Symbols *symbols)
{
    strings_free(&symbols->defined);
    strings_free(&symbols->needed);
    strings_free(&symbols->unbound);
    strings_free(&symbols->addressed);
    for (size_t i = 0; i < symbols->all.count; i++)
        free(symbols->all.items[i].name);
    free(symbols->all.items);
    *symbols = (Symbols){0};
}

const Symbol *symbols_find(const Symbols *symbols, const char *name)
{
    for (size_t i = 0; i < symbols->all.count; i++) {
        if (strcmp(symbols->all.items[i].name, name) == 0)
            return &symbols->all.items[i];
    }
    return NULL;
}

size_t read_constant(const char *path, const char *name, void *bytes, size_t size)
{
    ElfFile opened;
    elf_file_open_any(&opened, path, &(Error){0});
    size_t names = 0;
    size_t copied = 0;
    Elf_Data *table = section_of_type(opened.elf, SHT_SYMTAB, &names);
    GElf_Sym symbol;
    for (int i = 1; gelf_getsym(table, i, &symbol); i++) {
        const char *found = elf_strptr(opened.elf, names, symbol.st_name);
        const Elf_Data *data = found && strcmp(found, name) == 0
                                   ? elf_getdata(elf_getscn(opened.elf, symbol.st_shndx), NULL)
                                   : NULL;
        if (data && data->d_buf && symbol.st_value + symbol.st_size <= data->d_size) {
            copied = MIN(size, symbol.st_size);
            memcpy(bytes, (const char *)data->d_buf + symbol.st_value, copied);
        }
    }
    finish_reading(&opened);
    return copied;
}

char *read_compilers(const char *path)
{
    ElfFile file;
    char *text = NULL;
    size_t names = 0;
    if (!elf_file_open_any(&file, path, &(Error){0}))
        return NULL;
    elf_getshdrstrndx(file.elf, &names);
    GElf_Shdr header;
    for (Elf_Scn *section = NULL; !text && (section = elf_nextscn(file.elf, section));) {
        const char *name =
            gelf_getshdr(section, &header) ? elf_strptr(file.elf, names, header.sh_name) : NULL;
        const Elf_Data *data =
            name && strcmp(name, ".comment") == 0 ? elf_getdata(section, NULL) : NULL;
        if (!data || !data->d_buf || data->d_size == 0)
            continue;
        /* It is a list of strings, each with a zero at its end. */
        text = memcpy(must_alloc(data->d_size, 1), data->d_buf, data->d_size - 1);
        for (size_t i = 0; i + 1 < data->d_size; i++)
            text[i] = (char)(text[i] ? text[i] : '+');
    }
    elf_file_close(&file);
    return text;
}

/* In C++ a symbol ends with the name, after its length. In C a static variable of a
 * function has a dot and a number behind it. */
char *plain_name(const char *symbol)
{
    Span name = {symbol, symbol + strcspn(symbol, ".")};
    for (Span rest = span_of(symbol); strncmp(symbol, "_Z", 2) == 0 && !span_empty(rest);) {
        uint64_t length = 0;
        if (!take_number(&rest, 10, &length)) {
            rest.at++;
        } else if (length > 0 && length <= span_length(rest)) {
            name = (Span){rest.at, rest.at + length};
            rest.at = name.end;
        }
    }
    return must_format("%.*s", SPAN_ARGS(name));
}
