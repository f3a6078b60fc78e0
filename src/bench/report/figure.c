#include "bench/report/figure.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/size.h"

static int ascending(const void *a, const void *b)
{
    const double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

/* Repetition i. A metric with one sample has that value in every repetition; NULL is 1. */
static double sample(const json_t *samples, size_t i)
{
    const size_t count = json_array_size(samples);
    return count ? json_number_value(json_array_get(samples, mv_min(i, count - 1))) : 1;
}

static json_t *summarise(double scale, const json_t *top, const json_t *bottom)
{
    const size_t repetitions = mv_max(json_array_size(top), json_array_size(bottom));
    double *values = mv_alloc(repetitions, sizeof *values);
    size_t count = 0;
    for (size_t i = 0; values && i < repetitions; i++) {
        values[count] = scale * sample(top, i) / sample(bottom, i);
        count += isfinite(values[count]) != 0;
    }
    json_t *figure = NULL;
    if (count) {
        qsort(values, count, sizeof *values, ascending);
        figure =
            json_pack("{sf sf sf sI}", "median", (values[(count - 1) / 2] + values[count / 2]) / 2,
                      "min", values[0], "max", values[count - 1], "repetitions", (json_int_t)count);
    }
    mv_free(values);
    return figure;
}

json_t *mv_point_run(const json_t *results, const json_t *point)
{
    return json_array_get(json_object_get(results, "runs"),
                          (size_t)json_integer_value(json_object_get(point, "run")));
}

/* A peer's point names no kernel. */
static bool same_kernel(const json_t *a, const json_t *b)
{
    const json_t *one = mv_point_parameter(a, "kernel"), *other = mv_point_parameter(b, "kernel");
    return !one || !other || json_equal(one, other);
}

/* What the point itself has of the operand, or NULL. */
static json_t *own_samples(const mv_operand *operand, const json_t *point)
{
    if (!operand->baseline)
        return mv_point_samples(point, operand->metric);
    const char *space = strrchr(operand->baseline, ' ');
    char paired[128];
    snprintf(paired, sizeof paired, "%s@%s", operand->metric, space ? space + 1 : "");
    return mv_point_samples(point, paired);
}

const json_t *mv_operand_source(const mv_operand *operand, const json_t *results,
                                const json_t *point)
{
    if (!operand->baseline || own_samples(operand, point))
        return point;
    const json_t *points = json_object_get(results, "points"), *run = mv_point_run(results, point);
    const json_t *found = NULL;
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *other = json_array_get(points, i);
        if (!mv_point_matches(other, operand->baseline, point) ||
            !mv_point_samples(other, operand->metric))
            continue;
        const json_t *other_run = mv_point_run(results, other);
        if (other_run == run)
            return other;
        if (json_equal(json_object_get(other_run, "cpu"), json_object_get(run, "cpu")) &&
            same_kernel(other, point))
            found = other;
    }
    return found;
}

/* A new reference to the operand's samples, or NULL. */
static json_t *operand_samples(const mv_operand *operand, const json_t *results,
                               const json_t *point)
{
    const json_t *source = mv_operand_source(operand, results, point);
    json_t *samples = own_samples(operand, point);
    if (!samples)
        samples = mv_point_samples(source, operand->metric);
    if (!json_array_size(samples))
        return NULL;
    if (source == point)
        return json_incref(samples);
    json_t *figure = summarise(1, samples, NULL);
    samples = json_pack("[O]", json_object_get(figure, "median"));
    json_decref(figure);
    return samples;
}

json_t *mv_figure_compute(const mv_formula *formula, const json_t *results, const json_t *point)
{
    const bool ratio = formula->bottom.metric != NULL;
    json_t *top = operand_samples(&formula->top, results, point);
    json_t *bottom = ratio ? operand_samples(&formula->bottom, results, point) : NULL;
    json_t *figure = top && (bottom || !ratio) ? summarise(formula->scale, top, bottom) : NULL;
    json_decref(top);
    json_decref(bottom);
    return figure;
}

double mv_figure_get(const json_t *figure, const char *statistic)
{
    return json_number_value(json_object_get(figure, statistic));
}
