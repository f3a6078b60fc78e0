/* Weighted sums of scattered lines of words or of digits.
 *
 * The work goes by tiles of GROUP lines and one block of columns. The block's sums stay unreduced
 * in the cache until all its lines are in, and each tile prefetches the next one. A width that
 * is no multiple of LANES ends in a register that overlaps the one before it. */
#include "base/memory.h"
#include "field/kernels/lanes.h"

enum { GROUP = 8, WORD_BLOCK = 1024, DIGIT_BLOCK = 4096 }; /* lines, and columns */

typedef enum { DIGITS = sizeof(int8_t), WORDS = sizeof(mv_fe) } element_size;

/* Digits are multiplied by the two 16-bit limbs of a centred weight. */
typedef union {
    products words;
    struct {
        lanes low, high;
    } digits;
} partial_sum;

/* Up to MV_COMBINE_LINES lines, padded to whole groups with lines of weight zero. */
typedef struct {
    size_t count;
    const char *lines[MV_COMBINE_LINES];
    /* For words, factors. For digits, the low limbs of two lines and then their high limbs. */
    uint32_t weights[MV_COMBINE_LINES];
} batch;

static void split_weights(uint32_t *limbs, mv_fe first, mv_fe second)
{
    const uint32_t a = (uint32_t)mv_fe_centred(first), b = (uint32_t)mv_fe_centred(second);
    limbs[0] = (a & 0xffff) | b << 16;
    limbs[1] = (a + 0x8000) >> 16 | ((b + 0x8000) & 0xffff0000);
}

SPECIALISED void prepare(batch *b, const mv_fe *weights, size_t count, element_size size)
{
    b->count = mv_round_up(count, GROUP);
    memcpy(b->weights, weights, count * sizeof *weights);
    for (size_t i = count; i < b->count; i++) {
        b->lines[i] = b->lines[count - 1];
        b->weights[i] = 0;
    }
    if (size == WORDS)
        LANES_NAME(mv_vector).scale(b->weights, b->weights, mv_factor_of(1), b->count);
    else
        for (size_t i = 0; i < b->count; i += 2)
            split_weights(b->weights + i, b->weights[i], b->weights[i + 1]);
}

SPECIALISED void add_group(partial_sum *sum, const char *const *lines, const lanes *weights,
                           size_t column, element_size size)
{
    partial_sum s = *sum;
    if (size == WORDS) {
#pragma GCC unroll 8
        for (size_t i = 0; i < GROUP; i++) {
            const lanes words = lanes_load((const mv_fe *)lines[i] + column);
            s.words = products_add(s.words, products_by(words, weights[i]));
        }
    } else {
#pragma GCC unroll 4
        for (size_t i = 0; i < GROUP; i += 2) {
            const lanes pairs = lanes_load_digit_pairs((const int8_t *)lines[i] + column,
                                                       (const int8_t *)lines[i + 1] + column);
            s.digits.low += lanes_dot_pairs(pairs, weights[i]);
            s.digits.high += lanes_dot_pairs(pairs, weights[i + 1]);
        }
    }
    *sum = s;
}

SPECIALISED lanes reduce(const partial_sum *sum, element_size size)
{
    if (size == WORDS)
        return products_reduce(sum->words);
    return lanes_add(lanes_from_centred(sum->digits.low),
                     lanes_scale(lanes_from_centred(sum->digits.high), mv_factor_of(1 << 16)));
}

SPECIALISED void prefetch_group(const char *const *lines, size_t offset)
{
#pragma GCC unroll 8
    for (size_t i = 0; i < GROUP; i++)
        __builtin_prefetch(lines[i] + offset, 0, 2);
}

/* Adds lines first, ..., first + GROUP - 1 over `block`, of n >= LANES columns in all. */
SPECIALISED void add_tile(partial_sum *sums, const batch *b, size_t first, mv_range block, size_t n,
                          element_size size)
{
    const size_t end = block.first + block.count, per_line = CACHE_LINE / size;
    const bool last = first + GROUP == b->count;
    const char *const *next = b->lines + (last ? 0 : first + GROUP);
    const size_t shift = last ? block.count : 0;
    const char *lines[GROUP];
    lanes weights[GROUP];
    for (size_t i = 0; i < GROUP; i++) {
        lines[i] = b->lines[first + i];
        weights[i] = lanes_splat(b->weights[first + i]);
    }
    size_t column = block.first;
    for (; column + per_line <= end; column += per_line) {
        prefetch_group(next, mv_min(column + shift, n - 1) * size);
        for (size_t j = 0; j < per_line; j += LANES)
            add_group(sums++, lines, weights, column + j, size);
    }
    prefetch_group(next, mv_min(column + shift, n - 1) * size);
    prefetch_group(next, mv_min(end - 1 + shift, n - 1) * size);
    for (; column < end; column += LANES)
        add_group(sums++, lines, weights, mv_min(column, n - LANES), size);
}

SPECIALISED void add_block(mv_fe *out, const partial_sum *sums, size_t count, element_size size)
{
    for (; count >= LANES; count -= LANES, out += LANES)
        lanes_store(out, lanes_add(lanes_load(out), reduce(sums++, size)));
    if (count > 0) {
        const lanes last = reduce(sums, size);
        for (size_t j = 0; j < count; j++)
            out[j] = mv_fe_add(out[j], last[LANES - count + j]);
    }
}

SPECIALISED void add_batch(mv_fe *out, size_t n, const batch *b, element_size size)
{
    const size_t width = size == WORDS ? WORD_BLOCK : DIGIT_BLOCK;
    partial_sum sums[DIGIT_BLOCK / LANES];
    for (size_t column = 0; column < n; column += width) {
        const mv_range block = {column, mv_min(width, n - column)};
        memset(sums, 0, mv_div_up(block.count, LANES) * sizeof *sums);
        for (size_t first = 0; first < b->count; first += GROUP)
            add_tile(sums, b, first, block, n, size);
        add_block(out + column, sums, block.count, size);
    }
    mv_wipe(sums, mv_div_up(mv_min(width, n), LANES) * sizeof *sums);
}

SPECIALISED const char *line_at(const void *lines, size_t i, element_size size)
{
    return size == WORDS ? (const char *)((const mv_fe *const *)lines)[i]
                         : (const char *)((const int8_t *const *)lines)[i];
}

SPECIALISED void add_narrow_line(mv_fe *out, size_t n, const char *line, mv_fe weight,
                                 element_size size)
{
    for (size_t j = 0; j < n; j++) {
        const mv_fe entry = size == WORDS ? ((const mv_fe *)line)[j]
                                          : mv_fe_from_centred(((const int8_t *)line)[j]);
        out[j] = mv_fe_from_u64(out[j] + (uint64_t)entry * weight);
    }
}

SPECIALISED void combine(mv_fe *out, size_t n, const void *lines, const mv_fe *weights,
                         size_t count, element_size size)
{
    if (n < LANES) {
        for (size_t i = 0; i < count; i++)
            add_narrow_line(out, n, line_at(lines, i, size), weights[i], size);
        return;
    }
    batch b = {0};
    for (size_t first = 0; first < count; first += MV_COMBINE_LINES) {
        const size_t taken = mv_min(MV_COMBINE_LINES, count - first);
        for (size_t i = 0; i < taken; i++)
            b.lines[i] = line_at(lines, first + i, size);
        prepare(&b, weights + first, taken, size);
        add_batch(out, n, &b, size);
    }
    mv_wipe(&b, sizeof b);
}

static void combine_words(mv_fe *out, size_t n, const mv_fe *const *lines, const mv_fe *weights,
                          size_t count)
{
    combine(out, n, lines, weights, count, WORDS);
}

static void combine_digits(mv_fe *out, size_t n, const int8_t *const *lines, const mv_fe *weights,
                           size_t count)
{
    combine(out, n, lines, weights, count, DIGITS);
}

const mv_combine_kernels LANES_NAME(mv_combine) = {.words = combine_words,
                                                   .digits = combine_digits};
