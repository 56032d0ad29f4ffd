#include "sim/elf/signatures.h"

#include "sim/base/text.h"

#include <dwarf.h>
#include <elfutils/libdw.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static Dwarf_Word number_in(Dwarf_Die *entry, unsigned attribute, Dwarf_Word otherwise)
{
    dwarf_formudata(dwarf_attr_integrate(entry, attribute, &(Dwarf_Attribute){0}), &otherwise);
    return otherwise;
}

static void copy_name(char *to, size_t capacity, Dwarf_Die *entry)
{
    if (dwarf_diename(entry))
        snprintf(to, capacity, "%s", dwarf_diename(entry));
}

/* Follows an entry to its type, past typedefs and qualifiers, and notes the first typedef's name.
 * Returns the type's tag, or 0 for void. */
static int follow_type(Dwarf_Die *entry, Type *type)
{
    for (int steps = 0; steps < 32; steps++) {
        if (!dwarf_formref_die(dwarf_attr_integrate(entry, DW_AT_type, &(Dwarf_Attribute){0}),
                               entry))
            return 0;
        const int tag = dwarf_tag(entry);
        if (tag == DW_TAG_typedef && !*type->name)
            copy_name(type->name, sizeof type->name, entry);
        type->is_const |= tag == DW_TAG_const_type;
        if (tag != DW_TAG_typedef && tag != DW_TAG_const_type && tag != DW_TAG_volatile_type &&
            tag != DW_TAG_restrict_type)
            return tag;
    }
    return 0;
}

static bool is_record(int tag)
{
    return tag == DW_TAG_structure_type || tag == DW_TAG_class_type || tag == DW_TAG_union_type;
}

static bool is_span(Dwarf_Die *record)
{
    const Dwarf_Word size = number_in(record, DW_AT_byte_size, 0);
    Dwarf_Die first, second;
    Type unused = {0};
    return dwarf_child(record, &first) == 0 && dwarf_siblingof(&first, &second) == 0 &&
           follow_type(&first, &unused) == DW_TAG_pointer_type &&
           follow_type(&second, &unused) == DW_TAG_base_type &&
           size == 2 * number_in(&second, DW_AT_byte_size, 0);
}

static void read_pointer(Dwarf_Die *entry, Type *type)
{
    type->is_const = false;
    const int target = follow_type(entry, type);
    const char *name = target ? dwarf_diename(entry) : NULL;
    if (is_record(target)) {
        type->kind = TYPE_RECORD;
        type->size = number_in(entry, DW_AT_byte_size, 0);
        type->is_span = is_span(entry);
        copy_name(type->name, sizeof type->name, entry);
    } else if (target == DW_TAG_pointer_type) {
        type->kind = TYPE_POINTER;
    } else if (target == DW_TAG_subroutine_type) {
        type->kind = TYPE_FUNCTION;
        Dwarf_Die child;
        for (int end = dwarf_child(entry, &child); !end; end = dwarf_siblingof(&child, &child))
            type->size++;
    } else {
        type->kind = name && strcmp(name, "char") == 0 ? TYPE_TEXT : TYPE_BYTES;
    }
}

static void read_enum(Dwarf_Die *entry, Type *type)
{
    Dwarf_Die first;
    if (dwarf_child(entry, &first) != 0)
        return;
    type->kind = TYPE_INTEGER;
    type->size = number_in(entry, DW_AT_byte_size, sizeof(int));
    type->is_signed = true;
    type->first_value = (int64_t)number_in(&first, DW_AT_const_value, 0);
    copy_name(type->first_choice, sizeof type->first_choice, &first);
}

static Type type_of(Dwarf_Die entry)
{
    Type type = {.kind = TYPE_OTHER};
    const int tag = follow_type(&entry, &type);
    const Dwarf_Word encoding = number_in(&entry, DW_AT_encoding, 0);
    if (tag == 0) {
        type.kind = TYPE_VOID;
    } else if (tag == DW_TAG_base_type && encoding == DW_ATE_float) {
        type.size = number_in(&entry, DW_AT_byte_size, 0);
        type.kind = type.size <= sizeof(double) ? TYPE_REAL : TYPE_OTHER;
    } else if (tag == DW_TAG_base_type) {
        type.kind = encoding == DW_ATE_boolean ? TYPE_BOOL : TYPE_INTEGER;
        type.is_signed = encoding == DW_ATE_signed || encoding == DW_ATE_signed_char;
        type.size = number_in(&entry, DW_AT_byte_size, 0);
        uint8_t address_size = 0;
        dwarf_diecu(&entry, &(Dwarf_Die){0}, &address_size, NULL);
        type.holds_address = type.size >= address_size;
    } else if (tag == DW_TAG_enumeration_type) {
        read_enum(&entry, &type);
    } else if (tag == DW_TAG_pointer_type) {
        read_pointer(&entry, &type);
    } else if (tag == DW_TAG_reference_type) {
        read_pointer(&entry, &type);
        type.is_reference = true;
        type.kind = type.kind == TYPE_RECORD ? TYPE_RECORD : TYPE_OTHER;
    }
    return type;
}

static void read_parameters(Dwarf_Die *function, Signature *signature)
{
    Dwarf_Die child;
    signature->parameter_count = 0;
    for (int end = dwarf_child(function, &child); !end; end = dwarf_siblingof(&child, &child)) {
        const size_t index = signature->parameter_count;
        if (dwarf_tag(&child) == DW_TAG_unspecified_parameters) {
            signature->parameter_count = MOST_PARAMETERS + 1;
        } else if (dwarf_tag(&child) != DW_TAG_formal_parameter) {
            continue;
        } else if (dwarf_hasattr_integrate(&child, DW_AT_artificial)) {
            signature->needs_object = true;
        } else if (signature->parameter_count++ < MOST_PARAMETERS) {
            signature->parameters[index] = type_of(child);
            copy_name(signature->parameter_names[index], sizeof *signature->parameter_names,
                      &child);
        }
    }
}

typedef struct {
    Signatures *signatures;
    VECTOR(Dwarf_Off) offsets; /* of the entry behind each signature that this library has added */
    size_t first;              /* the index of the first of those */
} Reader;

/* C++ declares a function in its scope, and names its parameters where it defines it. */
static void add_definition(Reader *reader, Dwarf_Die *definition)
{
    Dwarf_Die declaration;
    if (!dwarf_formref_die(dwarf_attr(definition, DW_AT_specification, &(Dwarf_Attribute){0}),
                           &declaration))
        return;
    for (size_t i = 0; i < reader->offsets.count; i++) {
        if (reader->offsets.items[i] == dwarf_dieoffset(&declaration))
            read_parameters(definition, &reader->signatures->items[reader->first + i]);
    }
}

/* gcc places the user's own malloc in stdlib.h if it has seen that header, so only methods and
 * static functions can be told to be the system's by their file. */
static bool is_the_systems(Dwarf_Die *entry, bool in_class)
{
    static const char folder[] = "/usr/include/";
    const char *file = dwarf_decl_file(entry);
    return (in_class || !dwarf_hasattr(entry, DW_AT_external)) && file &&
           strncmp(file, folder, strlen(folder)) == 0;
}

static bool counts_objects(Dwarf_Die result, Dwarf_Die *owner)
{
    Type unused = {0};
    if (follow_type(&result, &unused) != DW_TAG_pointer_type || !follow_type(&result, &unused) ||
        number_in(&result, DW_AT_byte_size, 0) == 1)
        return false;
    Dwarf_Die child;
    for (int end = dwarf_child(owner, &child); !end; end = dwarf_siblingof(&child, &child)) {
        Dwarf_Die argument = child;
        if (dwarf_tag(&child) == DW_TAG_template_type_parameter &&
            follow_type(&argument, &unused) && argument.addr == result.addr)
            return true;
    }
    return false;
}

static void add_function(Reader *reader, Dwarf_Die *entry, const char *scope, Dwarf_Die *owner)
{
    const Dwarf_Word usual_access =
        owner && dwarf_tag(owner) == DW_TAG_class_type ? DW_ACCESS_private : DW_ACCESS_public;
    if (!dwarf_hasattr(entry, DW_AT_name) || dwarf_hasattr(entry, DW_AT_artificial) ||
        dwarf_hasattr(entry, DW_AT_deleted) || is_the_systems(entry, owner != NULL))
        return;
    Signature signature = {.in_class = owner != NULL,
                           .is_static = !owner && !dwarf_hasattr(entry, DW_AT_external),
                           .counts_objects = owner && counts_objects(*entry, owner),
                           .is_virtual = number_in(entry, DW_AT_virtuality, 0) != 0,
                           .result = type_of(*entry)};
    copy_name(signature.name, sizeof signature.name, entry);
    const char *symbol =
        dwarf_formstring(dwarf_attr(entry, DW_AT_linkage_name, &(Dwarf_Attribute){0}));
    snprintf(signature.symbol, sizeof signature.symbol, "%s", symbol ? symbol : signature.name);
    snprintf(signature.scope, sizeof signature.scope, "%s", scope);
    const char *class_name = owner ? dwarf_diename(owner) : "";
    signature.is_constructor = strcspn(class_name, "<") == strlen(signature.name) &&
                               strncmp(class_name, signature.name, strlen(signature.name)) == 0;
    signature.is_hidden = number_in(entry, DW_AT_accessibility, usual_access) != DW_ACCESS_public;
    if (signature.is_hidden && !signature.is_constructor)
        return;
    const char *file = dwarf_decl_file(entry);
    const size_t line = number_in(entry, DW_AT_decl_line, 0);
    if (signature.is_virtual && file && mentions_any(signature.name, "alloc") &&
        is_pure_virtual(file, line, signature.name))
        return;
    read_parameters(entry, &signature);
    const size_t count = signature.parameter_count;
    if (owner && count > 0 && count <= MOST_PARAMETERS && file &&
        (signature.is_constructor || mentions_any(signature.name, "alloc free release init")))
        signature.default_count =
            read_declaration(file, line, signature.name, count, signature.parameter_names);
    PUSH(*reader->signatures, signature);
    PUSH(reader->offsets, dwarf_dieoffset(entry));
}

static void read_scope(Reader *reader, Dwarf_Die *parent, const char *scope)
{
    Dwarf_Die entry;
    for (int end = dwarf_child(parent, &entry); !end; end = dwarf_siblingof(&entry, &entry)) {
        const int tag = dwarf_tag(&entry);
        const char *name = dwarf_diename(&entry);
        if (tag == DW_TAG_subprogram) {
            add_definition(reader, &entry);
            add_function(reader, &entry, scope, is_record(dwarf_tag(parent)) ? parent : NULL);
        } else if (tag == DW_TAG_namespace && !name) {
            read_scope(reader, &entry, scope);
        } else if ((tag == DW_TAG_namespace || is_record(tag)) && name &&
                   strcmp(name, "std") != 0 && strncmp(name, "__", 2) != 0) {
            char *inner = must_format("%s%s::", scope, name);
            read_scope(reader, &entry, inner);
            free(inner);
        }
    }
}

void read_signatures(const char *library, Signatures *signatures)
{
    Reader reader = {signatures, .first = signatures->count};
    errno = 0;
    const int file = open(library, O_RDONLY | O_CLOEXEC);
    Dwarf *dwarf = dwarf_begin(file, DWARF_C_READ);
    Dwarf_Die entry;
    for (Dwarf_CU *unit = NULL;
         dwarf && dwarf_get_units(dwarf, unit, &unit, NULL, NULL, &entry, NULL) == 0;)
        read_scope(&reader, &entry, "");
    if (errno == ENOMEM) /* libdw then acts as if the information were missing. */
        out_of_memory();
    dwarf_end(dwarf);
    close(file);
    free(reader.offsets.items);
}

bool answers_to(const Signature *function, const char *name)
{
    char *whole = must_format("%s%s", function->scope, function->name);
    const size_t outer = strlen(whole) - MIN(strlen(whole), strlen(name));
    const bool answers =
        strcmp(whole + outer, name) == 0 && (outer == 0 || whole[outer - 1] == ':');
    free(whole);
    return answers;
}
