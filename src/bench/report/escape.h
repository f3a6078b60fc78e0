/* Writing text so that it stays text. Input is UTF-8; control characters become spaces. */
#ifndef MV_BENCH_REPORT_ESCAPE_H
#define MV_BENCH_REPORT_ESCAPE_H

#include <stdio.h>

void mv_write_markdown(FILE *out, const char *text);

/* One whole field. One that a spreadsheet would take for a formula gets an apostrophe first. */
void mv_write_csv(FILE *out, const char *text);

/* For pdflatex with T1 fonts: a character past Latin-1 becomes its number, as in (U+4E2D). */
void mv_write_latex(FILE *out, const char *text);

/* One whole string, with its quotes, for a terminal in noenhanced mode. */
void mv_write_gnuplot(FILE *out, const char *text);

#endif
