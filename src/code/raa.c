/* Repeat-accumulate-accumulate codes: G = R Pi_1 V_1 A Pi_2 V_2 A.
 *
 * Encoding applies the transposed factors from the left one on, so each A is a prefix sum.
 * A syndrome applies the factors from the right one on, so each A is a suffix sum. */
#include <string.h>

#include "code/family.h"
#include "field/vector.h"

/* The lines of words that follow the defining ones. */
enum { INDEX_1 = MV_RAA_LINES, FACTOR_1, FACTOR_2, ROW_INDEX_2, ROW_FACTOR_2, ALL_LINES };

enum {
    BUNDLE_WORTHWHILE = 4 /* fewer syndromes than this are quicker one by one */
};

static uint32_t *line_of(const mv_code *code, size_t line)
{
    return code->words + line * code->params.length;
}

static size_t words(const mv_code_params *params)
{
    return mv_size_mul(params->length, ALL_LINES);
}

static void sample_line(const mv_code *code, size_t index)
{
    uint32_t *line = line_of(code, index);
    mv_rng rng;
    mv_code_stream(&rng, code, index);
    for (uint32_t j = 0; j < code->params.length; j++) {
        if (index == MV_RAA_V_1 || index == MV_RAA_V_2) {
            line[j] = mv_fe_random_nonzero(&rng);
        } else {
            const uint32_t other = mv_rng_below(&rng, j + 1);
            line[j] = line[other];
            line[other] = j;
        }
    }
}

static void derive(mv_code *code, int threads)
{
#pragma omp parallel for num_threads(threads) if (threads > 1)
    for (size_t index = 0; index < MV_RAA_LINES; index++)
        sample_line(code, index);

    const uint32_t *pi_1 = line_of(code, MV_RAA_PI_1), *pi_2 = line_of(code, MV_RAA_PI_2);
    const size_t length = code->params.length;
    for (uint32_t j = 0; j < length; j++) {
        line_of(code, INDEX_1)[j] = pi_1[j] / MV_RAA_REPEATS;
        line_of(code, FACTOR_1)[j] = mv_factor_of(line_of(code, MV_RAA_V_1)[j]);
        line_of(code, FACTOR_2)[j] = mv_factor_of(line_of(code, MV_RAA_V_2)[j]);
        line_of(code, ROW_INDEX_2)[pi_2[j]] = j;
        line_of(code, ROW_FACTOR_2)[pi_2[j]] = line_of(code, FACTOR_2)[j];
    }
    code->raa.first = (mv_taps){line_of(code, INDEX_1), line_of(code, FACTOR_1)};
    code->raa.second_rows = (mv_taps){line_of(code, ROW_INDEX_2), line_of(code, ROW_FACTOR_2)};
}

/* Encoding. The output itself holds the vector between the two halves of G, so no other array of
 * that size goes to memory and back. */

static size_t encoders(size_t vectors, int threads)
{
    return mv_min((size_t)threads, mv_div_up(vectors, MV_WIDE_BUNDLE));
}

/* A bundle of messages, and one of codewords when only some of their symbols are wanted. */
static size_t encoder_words(const mv_code_params *params, bool all_symbols)
{
    return mv_size_mul(mv_size_add(params->dimension, all_symbols ? 0 : params->length),
                       MV_WIDE_BUNDLE);
}

size_t mv_raa_encode_bytes(const mv_code_params *params, size_t vectors, int threads)
{
    return mv_size_mul(encoder_words(params, false), encoders(vectors, threads) * sizeof(mv_fe));
}

static void load_bundle(mv_fe *messages, const mv_encoding *job, mv_range vectors)
{
    if (job->by_rows) {
        const mv_planes rows = mv_planes_block(*job->m, vectors, (mv_range){0, job->m->shape.cols});
        mv_planes_columns(messages, MV_WIDE_BUNDLE, &rows);
    } else {
        const mv_planes columns =
            mv_planes_block(*job->m, (mv_range){0, job->m->shape.rows}, vectors);
        mv_planes_rows(messages, MV_WIDE_BUNDLE, &columns);
    }
}

/* Fills the strip with the codewords of the job's vectors from `first` on. */
static void encode_strip(const mv_code *code, const mv_encoding *job, mv_strip out, size_t first,
                         mv_fe *messages)
{
    for (size_t done = 0; done < out.width; done += MV_WIDE_BUNDLE) {
        const mv_strip bundle = {out.data + done, out.length, out.stride,
                                 mv_min(MV_WIDE_BUNDLE, out.width - done)};
        load_bundle(messages, job, (mv_range){first + done, bundle.width});
        /* R Pi_1 V_1 A Pi_2 */
        mv_accumulate_scatter(bundle, code->raa.second_rows.index, messages, code->raa.first);
    }
    /* V_2 A */
    mv_accumulate_in_place(out, line_of(code, FACTOR_2));
}

static void encode_share(const mv_code *code, const mv_encoding *job, mv_range share, mv_fe *work)
{
    const size_t length = code->params.length;
    if (job->symbols.count == length) {
        const mv_strip out = {job->out + share.first, length, job->stride, share.count};
        encode_strip(code, job, out, share.first, work);
        return;
    }
    mv_fe *codewords = work + code->params.dimension * MV_WIDE_BUNDLE;
    for (size_t v = share.first, end = v + share.count; v < end; v += MV_WIDE_BUNDLE) {
        const mv_strip bundle = {codewords, length, MV_WIDE_BUNDLE,
                                 mv_min(MV_WIDE_BUNDLE, end - v)};
        encode_strip(code, job, bundle, v, work);
        for (size_t j = 0; j < job->symbols.count; j++)
            memcpy(job->out + j * job->stride + v,
                   codewords + (job->symbols.first + j) * MV_WIDE_BUNDLE,
                   bundle.width * sizeof *codewords);
    }
}

mv_status mv_raa_encode(const mv_code *code, const mv_encoding *job, mv_buffer *scratch)
{
    const size_t vectors = job->by_rows ? job->m->shape.rows : job->m->shape.cols;
    const size_t parts = encoders(vectors, job->threads);
    const size_t each = encoder_words(&code->params, job->symbols.count == code->params.length);
    const mv_status status = mv_buffer_reserve(scratch, parts * each, sizeof(mv_fe));
    if (status != MV_OK)
        return status;
#pragma omp parallel for num_threads(job->threads) if (parts > 1)
    for (size_t part = 0; part < parts; part++)
        encode_share(code, job, mv_range_split(vectors, MV_WIDE_BUNDLE, parts, part),
                     (mv_fe *)scratch->data + part * each);
    return MV_OK;
}

/* Syndromes of one vector. The scratch holds V_2 A e, and then the sums of the last step. */

static mv_status reserve_single(const mv_code *code, mv_buffer *scratch)
{
    const mv_code_params *params = &code->params;
    return mv_buffer_reserve(
        scratch, params->length * sizeof(mv_fe) + params->dimension * sizeof(uint64_t), 1);
}

/* out = R Pi_1 V_1 A Pi_2 scaled */
static void finish_single(const mv_code *code, mv_fe *out, mv_fe *scaled)
{
    const size_t length = code->params.length;
    mv_accumulate_backward(out, code->params.dimension, scaled, code->raa.second_rows.index,
                           code->raa.first, length, (uint64_t *)(scaled + length));
}

static mv_status syndrome_dense(const mv_code *code, mv_fe *out, const mv_fe *e, mv_buffer *scratch)
{
    const mv_status status = reserve_single(code, scratch);
    if (status != MV_OK)
        return status;
    const mv_fe *v_2 = line_of(code, MV_RAA_V_2);
    mv_fe *scaled = scratch->data, level = 0;
    for (size_t j = code->params.length; j-- > 0;) {
        level = mv_fe_add(level, e[j]);
        scaled[j] = mv_fe_mul(v_2[j], level);
    }
    finish_single(code, out, scaled);
    return MV_OK;
}

/* For a sparse e, A e is a step function: it changes only past each position of e. */
static mv_status syndrome_single(const mv_code *code, mv_fe *out, const mv_sparse *e,
                                 mv_buffer *scratch)
{
    const mv_status status = reserve_single(code, scratch);
    if (status != MV_OK)
        return status;
    const mv_fe *v_2 = line_of(code, MV_RAA_V_2);
    mv_fe *scaled = scratch->data, level = 0;
    size_t end = code->params.length;
    for (size_t i = e->weight; i-- > 0;) {
        const size_t start = (size_t)e->positions[i] + 1;
        mv_vector_scale(scaled + start, v_2 + start, level, end - start);
        level = mv_fe_add(level, e->values[i]);
        end = start;
    }
    mv_vector_scale(scaled, v_2, level, end);
    finish_single(code, out, scaled);
    return MV_OK;
}

/* Syndromes of a bundle of vectors */

/* Writes A e for all the vectors as one step function, whose value at j is levels[level_of[j]].
 * Both arrays start as zeros, and levels has a bundle for each entry of each e, and one more. */
static void merge_steps(mv_fe *levels, uint32_t *level_of, size_t length, const mv_sparse *e,
                        size_t count)
{
    for (size_t v = 0; v < count; v++)
        for (size_t i = 0; i < e[v].weight; i++)
            level_of[e[v].positions[i]] = 1;
    uint32_t steps = 0;
    for (size_t j = length; j-- > 0;)
        level_of[j] = steps += level_of[j];
    for (size_t v = 0; v < count; v++)
        for (size_t i = 0; i < e[v].weight; i++)
            levels[(size_t)level_of[e[v].positions[i]] * MV_NARROW_BUNDLE + v] = e[v].values[i];
    for (mv_fe *level = levels; steps > 0; steps--, level += MV_NARROW_BUNDLE)
        mv_vector_add(level + MV_NARROW_BUNDLE, level + MV_NARROW_BUNDLE, level, MV_NARROW_BUNDLE);
}

static mv_status syndrome_bundle(const mv_code *code, mv_fe *out, size_t stride, const mv_sparse *e,
                                 size_t count, mv_buffer *scratch)
{
    const size_t n = code->params.dimension, length = code->params.length;
    size_t most_levels = 1;
    for (size_t v = 0; v < count; v++)
        most_levels += e[v].weight;
    const size_t used = (n + most_levels) * MV_NARROW_BUNDLE + length;
    const mv_status status = mv_buffer_reserve(scratch, used, sizeof(uint32_t));
    if (status != MV_OK)
        return status;
    mv_fe *sums = memset(scratch->data, 0, used * sizeof *sums);
    mv_fe *levels = sums + n * MV_NARROW_BUNDLE;
    uint32_t *level_of = levels + most_levels * MV_NARROW_BUNDLE;

    merge_steps(levels, level_of, length, e, count);
    mv_accumulate_backward_steps(sums, levels, level_of, code->raa.second_rows, code->raa.first,
                                 length);
    for (size_t first = 0; first < n; first += MV_NARROW_BUNDLE)
        for (size_t v = 0; v < count; v++)
            for (size_t a = first; a < mv_min(first + MV_NARROW_BUNDLE, n); a++)
                out[v * stride + a] = sums[a * MV_NARROW_BUNDLE + v];
    return MV_OK;
}

static mv_status syndrome(const mv_code *code, mv_fe *out, size_t stride, const mv_sparse *e,
                          size_t count, mv_buffer *scratch)
{
    mv_status status = MV_OK;
    for (size_t v = 0, taken; v < count && status == MV_OK; v += taken) {
        taken = count - v < BUNDLE_WORTHWHILE ? 1 : mv_min(count - v, MV_NARROW_BUNDLE);
        status = taken == 1
                     ? syndrome_single(code, out + v * stride, e + v, scratch)
                     : syndrome_bundle(code, out + v * stride, stride, e + v, taken, scratch);
    }
    return status;
}

const mv_code_family mv_raa_family = {words, derive, syndrome, syndrome_dense};
