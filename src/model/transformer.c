#include "model/transformer.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "model/activation.h"
#include "model/elementary.h"
#include "model/steps.h"

/* Attention over fewer pairs of token and position than this does not repay waking threads. */
enum { THREADED_ATTENTION = 64 };

struct mv_transformer {
    const mv_model *model;
    const mv_config *config;
    const mv_steps *steps;
    mv_linear *linear;
    int threads;
    mv_cache cache;

    size_t start, count, outputs; /* the pass covers positions start to start + count - 1 */
    size_t layer;
    size_t q_width, kv_width, scratch_width;

    float *residual; /* [tokens][hidden] */
    float *turns;    /* [tokens][head_dim]: RoPE's cosines, then its sines */
    float *scratch;  /* [threads][scratch_width], for attention */

    /* The product in flight. Floats become its input, and its output floats, where they lie: a
     * client that has waited for a reply finds every buffer out of its caches. */
    void *x, *y;    /* [tokens][cols], [tokens][rows] */
    float *x_steps; /* [tokens] */
};

mv_status mv_transformer_create(mv_transformer **transformer, const mv_model *model,
                                mv_linear *linear, mv_capacity capacity, int threads)
{
    mv_transformer *t = *transformer = mv_alloc(1, sizeof *t);
    if (!t)
        return MV_FAILED;
    const mv_config *config = &model->config;
    *t = (mv_transformer){.model = model,
                          .config = config,
                          .steps = mv_steps_current(),
                          .linear = linear,
                          .threads = threads};
    t->q_width = config->heads * config->head_dim;
    t->kv_width = config->kv_heads * config->head_dim;

    const size_t tokens = capacity.tokens;
    const size_t cols = mv_max(mv_max(config->hidden, t->q_width), config->intermediate);
    const size_t rows =
        mv_max(mv_max(config->hidden, t->q_width + 2 * t->kv_width), 2 * config->intermediate);
    t->scratch_width = mv_attention_scratch(config->head_dim, capacity.positions);

    t->residual = mv_alloc(tokens * config->hidden, sizeof(float));
    t->turns = mv_alloc(tokens * config->head_dim, sizeof(float));
    t->scratch = mv_alloc((size_t)threads * t->scratch_width, sizeof(float));
    t->x = mv_alloc(tokens * cols, sizeof(int32_t));
    t->y = mv_alloc(mv_max(tokens * rows, capacity.outputs * config->vocab), sizeof(int32_t));
    t->x_steps = mv_alloc(tokens, sizeof(float));
    if (t->residual && t->turns && t->scratch && t->x && t->y && t->x_steps &&
        mv_cache_init(&t->cache, config, capacity.positions) == MV_OK)
        return MV_OK;
    mv_transformer_free(t);
    *transformer = NULL;
    return MV_FAILED;
}

void mv_transformer_free(mv_transformer *t)
{
    if (!t)
        return;
    mv_cache_release(&t->cache, t->start + t->count);
    void *const arrays[] = {t->residual, t->turns, t->scratch, t->x, t->y, t->x_steps};
    for (size_t i = 0; i < MV_COUNT(arrays); i++)
        mv_free_secret(arrays[i]);
    mv_free(t);
}

static size_t matrix_of(const mv_transformer *t, mv_matrix_role role)
{
    return MV_LAYER_MATRICES * t->layer + role;
}

static size_t head_matrix(const mv_transformer *t)
{
    return mv_config_matrices(t->config) - 1;
}

static void *input_of(const mv_transformer *t, size_t matrix, size_t i)
{
    return (float *)t->x + i * mv_config_shape(t->config, matrix).cols;
}

static void *output_of(const mv_transformer *t, size_t matrix, size_t i)
{
    return (float *)t->y + i * mv_config_shape(t->config, matrix).rows;
}

/* Makes `input` vector i of the next product. */
static void offer(mv_transformer *t, size_t matrix, size_t i, const float *input)
{
    const size_t cols = mv_config_shape(t->config, matrix).cols;
    t->x_steps[i] = mv_activation_quantise(input_of(t, matrix, i), input, cols, t->config->quant,
                                           &t->model->scales[matrix]);
}

/* Turns vector i of the last product into floats, once. */
static float *take(const mv_transformer *t, size_t matrix, size_t i)
{
    void *output = output_of(t, matrix, i);
    mv_activation_restore(output, output, mv_config_shape(t->config, matrix).rows, t->x_steps[i],
                          t->config->quant, &t->model->scales[matrix]);
    return output;
}

static void offer_normed(mv_transformer *t, size_t matrix, size_t i, size_t token,
                         const float *weight)
{
    const size_t hidden = t->config->hidden;
    float *normed = input_of(t, matrix, i);
    t->steps->rms_norm(normed, t->residual + token * hidden, weight, t->config->norm_epsilon,
                       hidden);
    offer(t, matrix, i, normed);
}

static void take_into_residual(mv_transformer *t, size_t matrix, size_t token)
{
    const size_t hidden = t->config->hidden;
    t->steps->add(t->residual + token * hidden, take(t, matrix, token), hidden);
}

/* The tasks between the products, in the order that they run. */

static void make_turns(void *context, size_t token, size_t worker)
{
    (void)worker;
    mv_transformer *t = context;
    const size_t half = t->config->head_dim / 2;
    float *turn = t->turns + token * 2 * half;
    for (size_t i = 0; i < half; i++) {
        const mv_turn angle = mv_sincos((double)(t->start + token) * t->model->rope[i]);
        turn[i] = (float)angle.cosine * t->config->rope_gain;
        turn[half + i] = (float)angle.sine * t->config->rope_gain;
    }
}

static void before_qkv(void *context, size_t token, size_t worker)
{
    (void)worker;
    mv_transformer *t = context;
    offer_normed(t, matrix_of(t, MV_MATRIX_QKV), token, token,
                 t->model->layers[t->layer].attention_norm);
}

static void after_qkv(void *context, size_t token, size_t worker)
{
    (void)worker;
    mv_transformer *t = context;
    const mv_config *config = t->config;
    const mv_layer *layer = &t->model->layers[t->layer];
    const size_t dim = config->head_dim;

    float *head = take(t, matrix_of(t, MV_MATRIX_QKV), token);
    for (size_t h = 0; h < config->heads + config->kv_heads; h++, head += dim) {
        if (config->qk_norm)
            t->steps->rms_norm(head, head, h < config->heads ? layer->q_norm : layer->k_norm,
                               config->norm_epsilon, dim);
        t->steps->rotate(head, t->turns + token * dim, dim / 2);
    }
}

static void remember(void *context, size_t kv_head, size_t worker)
{
    (void)worker;
    mv_transformer *t = context;
    const mv_cache_head head = mv_cache_select(&t->cache, t->layer, kv_head);
    for (size_t token = 0; token < t->count; token++) {
        const float *queries = output_of(t, matrix_of(t, MV_MATRIX_QKV), token);
        const float *key = queries + t->q_width + kv_head * head.head_dim;
        mv_cache_store(head, t->start + token, key, key + t->kv_width);
    }
}

/* Items run through the tokens of one key-value head first, which keeps its pages near. */
static void attend(void *context, size_t item, size_t worker)
{
    mv_transformer *t = context;
    const size_t kv_head = item / t->count, token = item % t->count;
    const size_t group = t->config->heads / t->config->kv_heads;
    const size_t first = kv_head * group * t->config->head_dim;
    const float *queries = output_of(t, matrix_of(t, MV_MATRIX_QKV), token);
    float *attended = input_of(t, matrix_of(t, MV_MATRIX_OUT), token);
    t->steps->attend(attended + first, queries + first, group,
                     mv_cache_select(&t->cache, t->layer, kv_head), t->start + token + 1,
                     t->scratch + worker * t->scratch_width);
}

static void before_out(void *context, size_t token, size_t worker)
{
    (void)worker;
    mv_transformer *t = context;
    const size_t matrix = matrix_of(t, MV_MATRIX_OUT);
    offer(t, matrix, token, input_of(t, matrix, token));
}

static void before_gate_up(void *context, size_t token, size_t worker)
{
    (void)worker;
    mv_transformer *t = context;
    take_into_residual(t, matrix_of(t, MV_MATRIX_OUT), token);
    offer_normed(t, matrix_of(t, MV_MATRIX_GATE_UP), token, token,
                 t->model->layers[t->layer].mlp_norm);
}

static void before_down(void *context, size_t token, size_t worker)
{
    (void)worker;
    mv_transformer *t = context;
    float *gate = take(t, matrix_of(t, MV_MATRIX_GATE_UP), token);
    t->steps->swiglu(gate, gate, gate + t->config->intermediate, t->config->intermediate);
    offer(t, matrix_of(t, MV_MATRIX_DOWN), token, gate);
}

static void after_down(void *context, size_t token, size_t worker)
{
    (void)worker;
    mv_transformer *t = context;
    take_into_residual(t, matrix_of(t, MV_MATRIX_DOWN), token);
}

static void before_head(void *context, size_t output, size_t worker)
{
    (void)worker;
    mv_transformer *t = context;
    offer_normed(t, head_matrix(t), output, t->count - t->outputs + output, t->model->final_norm);
}

/* Runs the task that offers each vector, and then the product. */
static mv_status multiply(mv_transformer *t, mv_task *before, size_t matrix, size_t count)
{
    mv_for_each(before, t, count, t->threads);
    return t->linear->apply(t->linear, matrix, t->y, t->x, count);
}

static mv_status attention(mv_transformer *t)
{
    const mv_status status = multiply(t, before_qkv, matrix_of(t, MV_MATRIX_QKV), t->count);
    if (status != MV_OK)
        return status;
    const int threads = t->count * (t->start + t->count) < THREADED_ATTENTION ? 1 : t->threads;
    mv_for_each(after_qkv, t, t->count, t->threads);
    mv_for_each(remember, t, t->config->kv_heads, threads);
    mv_for_each(attend, t, t->config->kv_heads * t->count, threads);
    return multiply(t, before_out, matrix_of(t, MV_MATRIX_OUT), t->count);
}

static mv_status feed_forward(mv_transformer *t)
{
    mv_status status = multiply(t, before_gate_up, matrix_of(t, MV_MATRIX_GATE_UP), t->count);
    if (status == MV_OK)
        status = multiply(t, before_down, matrix_of(t, MV_MATRIX_DOWN), t->count);
    if (status == MV_OK)
        mv_for_each(after_down, t, t->count, t->threads);
    return status;
}

mv_status mv_transformer_pass(mv_transformer *t, const uint32_t *tokens, size_t count,
                              size_t outputs)
{
    t->start += t->count;
    t->count = count;
    t->outputs = outputs;

    const mv_embedding *embedding = &t->model->embedding;
    mv_status status = MV_OK;
    for (size_t i = 0; status == MV_OK && i < count; i++)
        status =
            embedding->read(embedding->context, tokens[i], t->residual + i * t->config->hidden);
    if (status == MV_OK)
        status = t->linear->begin(t->linear, count, outputs);
    if (status == MV_OK)
        mv_for_each(make_turns, t, count, t->threads);

    for (t->layer = 0; status == MV_OK && t->layer < t->config->layers; t->layer++) {
        status = attention(t);
        if (status == MV_OK)
            status = feed_forward(t);
    }
    if (status == MV_OK && outputs > 0)
        status = multiply(t, before_head, head_matrix(t), outputs);
    return status == MV_OK ? t->linear->end(t->linear) : status;
}

float *mv_transformer_logits(mv_transformer *t, size_t output)
{
    return take(t, head_matrix(t), output);
}
