/* Arithmetic on sizes. Products and sums saturate at SIZE_MAX, which no allocation, file or limit
 * admits, so an overflow anywhere in an expression fails the one comparison at its end. */
#ifndef MV_BASE_SIZE_H
#define MV_BASE_SIZE_H

#include <stddef.h>
#include <stdint.h>

#define MV_COUNT(array) (sizeof(array) / sizeof((array)[0]))

static inline size_t mv_size_mul(size_t a, size_t b)
{
    size_t product;
    return __builtin_mul_overflow(a, b, &product) ? SIZE_MAX : product;
}

static inline size_t mv_size_add(size_t a, size_t b)
{
    size_t sum;
    return __builtin_add_overflow(a, b, &sum) ? SIZE_MAX : sum;
}

static inline size_t mv_min(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t mv_max(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* ceil(a / b), for b > 0. */
static inline size_t mv_div_up(size_t a, size_t b)
{
    return a / b + (a % b != 0);
}

static inline size_t mv_round_up(size_t a, size_t multiple)
{
    return mv_size_mul(mv_div_up(a, multiple), multiple);
}

/* The indices first, ..., first + count - 1. */
typedef struct {
    size_t first, count;
} mv_range;

/* Part `index` of `total` items cut into `parts` even ranges, at multiples of `grain`.
 * The ranges are in order and cover everything; some are empty when items are few. */
mv_range mv_range_split(size_t total, size_t grain, size_t parts, size_t index);

/* A byte count for people, in decimal units: "12.1 GB". Use as mv_format_bytes(n).text. */
typedef struct {
    char text[16];
} mv_bytes_text;
mv_bytes_text mv_format_bytes(size_t bytes);

#endif
