/* The functions of a library and their types, from its debug information. */
#ifndef SIM_ELF_SIGNATURES_H
#define SIM_ELF_SIGNATURES_H

#include "sim/base/memory.h"
#include "sim/elf/declaration.h"

typedef enum {
    TYPE_VOID,
    TYPE_BOOL,
    TYPE_INTEGER,
    TYPE_REAL,
    TYPE_BYTES,    /* a pointer to void or to numbers */
    TYPE_TEXT,     /* a pointer to plain char */
    TYPE_RECORD,   /* a pointer or a reference to a struct */
    TYPE_POINTER,  /* a pointer to a pointer */
    TYPE_FUNCTION, /* a pointer to a function */
    TYPE_OTHER,
} TypeKind;

typedef struct {
    TypeKind kind;
    size_t size; /* of an integer or of a struct; for a function, the number of its parameters */
    bool is_reference;
    bool is_const; /* what a pointer points to */
    bool is_signed;
    bool holds_address; /* the integer is as wide as a pointer */
    bool is_span;  /* the struct holds a pointer, an integer of the same width, and nothing else */
    char name[64]; /* the struct's tag, or else the typedef's name; perhaps empty */

    /* An enum is an integer that has these: the name and the value of its first constant. */
    char first_choice[48];
    int64_t first_value;
} Type;

enum { MOST_PARAMETERS = 6 };

typedef struct {
    char name[128];
    char symbol[256];
    char scope[256]; /* the namespaces and classes around it, each followed by "::" */
    Type result;
    size_t parameter_count; /* without `this`; more than MOST_PARAMETERS if they cannot be told */
    Type parameters[MOST_PARAMETERS];
    ParameterName parameter_names[MOST_PARAMETERS];
    size_t default_count; /* how many of a method's last parameters have default arguments */

    /* These two are for the caller to set. */
    size_t source;
    bool in_program; /* its file has a main */

    bool in_class;       /* only code that includes its source can call it */
    bool is_static;      /* likewise */
    bool needs_object;   /* it is a method that is not static */
    bool counts_objects; /* it returns a T * of its template, and a T is more than a byte */
    bool is_virtual;
    bool is_constructor;
    bool is_hidden; /* it is a constructor that is not public, as in a class with one instance */
} Signature;

typedef VECTOR(Signature) Signatures;

/* Returns whether it points to data, and not to a pointer or a function. */
static inline bool is_pointer(const Type *type)
{
    return type->kind == TYPE_BYTES || type->kind == TYPE_TEXT || type->kind == TYPE_RECORD;
}

/* Returns whether the function has this name, with or without some of the scopes around it. */
bool answers_to(const Signature *function, const char *name);

/* Appends the functions that the library defines, and the constructors and public methods of its
 * classes. */
void read_signatures(const char *library, Signatures *signatures);

#endif
