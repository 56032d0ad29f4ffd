/* Makes a subject of the user's code: it reads or guesses an adapter, and has that built. */
#ifndef SIM_SUBJECT_USER_H
#define SIM_SUBJECT_USER_H

#include "sim/subject/subject.h"

/* Returns whether -a takes the text for a path. */
bool names_a_path(const char *text);

/* Returns the length of the path in a value of -a. Anything after that is ":KEY=VALUE,...". */
size_t path_length(const char *text);

/* Returns whether the Makefile beside the file, or in the folder, has -m32. */
bool makefile_asks_for_32_bits(const char *text);

/* What is left to tell, whether or not there is a subject. */
typedef struct {
    char *messages;  /* what the compiler has said, or NULL */
    char *adapter;   /* as JSON, or NULL if there is none */
    bool has_doubts; /* the error is one of the adapter's doubts */
    Strings rivals;  /* if the code holds several allocators, the paths of their files */
} UserReport;

/* Fills in a subject that has its name and its build options. The caller frees the report. */
bool subject_from_path(Subject *subject, UserReport *report, Error *error);

void user_report_free(UserReport *report);

#endif
