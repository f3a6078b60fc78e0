#include "import/weights.h"

#include <stdio.h>
#include <string.h>

typedef struct {
    char text[MV_TENSOR_NAME_MAX + 1];
} tensor_name;

static tensor_name name_of(const mv_weights *weights, mv_part part, const char *suffix)
{
    static const char *const layer_prefixes[] = {"model.layers", "blk"};
    static const char *const stems[MV_WEIGHT_ROLES][2] = {
        [MV_WEIGHT_EMBEDDING] = {"model.embed_tokens", "token_embd"},
        [MV_WEIGHT_HEAD] = {"lm_head", "output"},
        [MV_WEIGHT_FINAL_NORM] = {"model.norm", "output_norm"},
        [MV_WEIGHT_ATTENTION_NORM] = {"input_layernorm", "attn_norm"},
        [MV_WEIGHT_MLP_NORM] = {"post_attention_layernorm", "ffn_norm"},
        [MV_WEIGHT_Q_NORM] = {"self_attn.q_norm", "attn_q_norm"},
        [MV_WEIGHT_K_NORM] = {"self_attn.k_norm", "attn_k_norm"},
        [MV_WEIGHT_Q] = {"self_attn.q_proj", "attn_q"},
        [MV_WEIGHT_K] = {"self_attn.k_proj", "attn_k"},
        [MV_WEIGHT_V] = {"self_attn.v_proj", "attn_v"},
        [MV_WEIGHT_OUT] = {"self_attn.o_proj", "attn_output"},
        [MV_WEIGHT_GATE] = {"mlp.gate_proj", "ffn_gate"},
        [MV_WEIGHT_UP] = {"mlp.up_proj", "ffn_up"},
        [MV_WEIGHT_DOWN] = {"mlp.down_proj", "ffn_down"},
    };
    const char *stem = stems[part.role][weights->naming], *kind = part.bias ? "bias" : "weight";
    tensor_name name;
    if (part.role < MV_WEIGHT_ATTENTION_NORM)
        snprintf(name.text, sizeof name.text, "%s.%s%s", stem, kind, suffix);
    else
        snprintf(name.text, sizeof name.text, "%s.%zu.%s.%s%s", layer_prefixes[weights->naming],
                 part.layer, stem, kind, suffix);
    return name;
}

static bool has(mv_weights *weights, mv_part part)
{
    return mv_tensors_find(&weights->tensors, name_of(weights, part, "").text) != NULL;
}

/* A part's tensor, and its block scales if it is FP8. */
typedef struct {
    const mv_tensor *values, *scales;
} stored_part;

static mv_status find_part(mv_weights *weights, mv_part part, stored_part *stored)
{
    /* A tied model ships its table under either name, or both. */
    if (weights->checkpoint.tied && part.role <= MV_WEIGHT_HEAD && !has(weights, part))
        part.role = part.role == MV_WEIGHT_HEAD ? MV_WEIGHT_EMBEDDING : MV_WEIGHT_HEAD;
    const mv_shape shape = mv_part_shape(&weights->checkpoint.config, part);
    stored->scales = NULL;
    const mv_status status = mv_tensors_require(&weights->tensors, name_of(weights, part, "").text,
                                                shape.rows, shape.cols, &stored->values);
    if (status != MV_OK || strcmp(stored->values->type, "F8_E4M3") != 0)
        return status;
    if (weights->block_rows == 0)
        return mv_fail(MV_INVALID, "tensor %s is FP8, but config.json has no weight_block_size",
                       stored->values->name);
    return mv_tensors_require(&weights->tensors, name_of(weights, part, "_scale_inv").text,
                              mv_div_up(shape.rows, weights->block_rows),
                              mv_div_up(shape.cols, weights->block_cols), &stored->scales);
}

static mv_status apply_scales(mv_weights *weights, stored_part stored, mv_range rows, float *out,
                              int threads)
{
    const size_t cols = stored.values->cols, across = stored.scales->cols;
    const size_t height = weights->block_rows, width = weights->block_cols;
    const size_t first = rows.first / height;
    const mv_range blocks = {first, mv_div_up(rows.first + rows.count, height) - first};
    mv_status status = mv_buffer_reserve(&weights->scratch, blocks.count * across, sizeof(float));
    float *scales = weights->scratch.data;
    if (status == MV_OK)
        status = mv_tensors_read(&weights->tensors, stored.scales, blocks, scales, 1);
    if (status != MV_OK)
        return status;
#pragma omp parallel for num_threads(threads)
    for (size_t i = 0; i < rows.count; i++)
        for (size_t b = 0; b < across; b++) {
            const float scale = scales[((rows.first + i) / height - first) * across + b];
            for (size_t j = b * width; j < mv_min((b + 1) * width, cols); j++)
                out[i * cols + j] *= scale;
        }
    return MV_OK;
}

/* Within each head, moves lines 2i and 2i + 1 to i and i + head_dim / 2. */
static mv_status separate_pairs(mv_weights *weights, float *values, size_t lines, size_t width)
{
    const size_t head_dim = weights->checkpoint.config.head_dim, bytes = width * sizeof *values;
    const mv_status status = mv_buffer_reserve(&weights->scratch, head_dim, bytes);
    float *copy = weights->scratch.data;
    for (size_t first = 0; status == MV_OK && first < lines; first += head_dim) {
        float *head = values + first * width;
        memcpy(copy, head, head_dim * bytes);
        for (size_t i = 0; i < head_dim; i++)
            memcpy(head + (i / 2 + i % 2 * (head_dim / 2)) * width, copy + i * width, bytes);
    }
    return status;
}

static mv_status read_part(mv_checkpoint *self, mv_part part, mv_range rows, float *out,
                           int threads)
{
    mv_weights *weights = (mv_weights *)self;
    stored_part stored;
    mv_status status = find_part(weights, part, &stored);
    if (status == MV_OK)
        status = mv_tensors_read(&weights->tensors, stored.values, rows, out, threads);
    if (status == MV_OK && stored.scales)
        status = apply_scales(weights, stored, rows, out, threads);
    if (status == MV_OK && weights->interleaved &&
        (part.role == MV_WEIGHT_Q || part.role == MV_WEIGHT_K))
        status = part.bias ? separate_pairs(weights, out, stored.values->cols, 1)
                           : separate_pairs(weights, out, rows.count, stored.values->cols);
    return status;
}

static void release(mv_checkpoint *self)
{
    mv_weights *weights = (mv_weights *)self;
    mv_tensors_release(&weights->tensors);
    mv_buffer_release(&weights->scratch);
}

mv_weights *mv_weights_create(mv_naming naming)
{
    mv_weights *weights = mv_alloc(1, sizeof *weights);
    if (weights) {
        weights->naming = naming;
        weights->checkpoint.read = read_part;
        weights->checkpoint.release = release;
    }
    return weights;
}

static void warn_of_unused(const mv_tensors *tensors)
{
    const mv_tensor *list = tensors->list.data, *example = NULL;
    size_t unused = 0;
    for (size_t i = 0; i < tensors->count; i++)
        /* Older checkpoints cache frequencies that follow from their configuration. */
        if (!list[i].used && !strstr(list[i].name, "rotary_emb.inv_freq") && unused++ == 0)
            example = &list[i];
    if (example)
        mv_warn("ignoring %zu tensors that the architecture does not use, such as %s", unused,
                example->name);
}

mv_status mv_weights_bind(mv_weights *weights)
{
    mv_checkpoint *checkpoint = &weights->checkpoint;
    mv_status status = MV_OK;
    for (mv_weight_role role = 0; role < MV_WEIGHT_ROLES; role++) {
        if ((role == MV_WEIGHT_Q_NORM || role == MV_WEIGHT_K_NORM) && !checkpoint->config.qk_norm)
            continue;
        if (role >= MV_WEIGHT_Q)
            checkpoint->biased[role] |= has(weights, (mv_part){role, 0, true});
        const size_t layers = role < MV_WEIGHT_ATTENTION_NORM ? 1 : checkpoint->config.layers;
        for (size_t layer = 0; status == MV_OK && layer < layers; layer++) {
            stored_part stored;
            status = find_part(weights, (mv_part){role, layer, false}, &stored);
            if (status == MV_OK && checkpoint->biased[role])
                status = find_part(weights, (mv_part){role, layer, true}, &stored);
        }
    }
    if (status == MV_OK)
        warn_of_unused(&weights->tensors);
    return status;
}
