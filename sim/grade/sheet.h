/* Prints a grade in the layout of the lab's driver, which instructors' scripts expect. */
#ifndef SIM_GRADE_SHEET_H
#define SIM_GRADE_SHEET_H

#include "sim/grade/lab.h"

#include <stdio.h>

void write_rules(FILE *out, const Lab *lab);
void write_team(FILE *out, const Strings *team);
void write_lab_table(FILE *out, const char *whose, const Rules *rules, const Results *results);
void write_tab_table(FILE *out, const char *whose, const Rules *rules, const Results *results);
void write_perf_index(FILE *out, const Rules *rules, const Score *score);
void write_for_autograder(FILE *out, Autograder form, const Score *score);

#endif
