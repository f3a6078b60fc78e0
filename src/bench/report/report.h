/* A report: the tables that follow from results, as one JSON object that every format shows.
 *
 *   {"tables": [{"name", "title", "notes": [text], "keys": [name],
 *                "columns": [{"name", "heading"}],
 *                "rows": [{"parameters": {key: value}, "basis", "oversubscribed", "note",
 *                          "figures": {column: {"median", "min", "max", "repetitions"}}}]}],
 *    "runs": [provenance]}
 *
 * Functions that return an object give NULL when out of memory. */
#ifndef MV_BENCH_REPORT_REPORT_H
#define MV_BENCH_REPORT_REPORT_H

#include <stdio.h>

#include "bench/point.h"

/* Appends the runs and points of `more` to `results`, renumbering the points in `more` itself. */
mv_status mv_results_merge(json_t *results, json_t *more);

/* Adds the figures that the paper publishes for the experiments that `results` has. */
mv_status mv_results_quote(json_t *results);

json_t *mv_report_create(const json_t *results);

/* The figures that two reports share, side by side. */
json_t *mv_report_compare(const json_t *first, const json_t *second);

typedef enum { MV_FORMAT_MARKDOWN, MV_FORMAT_CSV, MV_FORMAT_LATEX } mv_format;
extern const char *const mv_format_names[]; /* ends with NULL */

mv_status mv_report_print(FILE *out, const json_t *report, mv_format format);

/* Writes a gnuplot script for each picture that the report has data for, and runs it to give a
 * PNG and a PDF. Makes the folder. Without gnuplot it warns and leaves the scripts. */
mv_status mv_report_plot(const json_t *report, const char *folder);

#endif
