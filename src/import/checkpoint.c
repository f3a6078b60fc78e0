#include "import/checkpoint.h"

#include <string.h>

mv_shape mv_part_shape(const mv_config *config, mv_part part)
{
    const size_t hidden = config->hidden, inner = config->intermediate;
    const size_t queries = config->heads * config->head_dim;
    const size_t keys = config->kv_heads * config->head_dim;
    const size_t sizes[MV_WEIGHT_ROLES][2] = {
        [MV_WEIGHT_EMBEDDING] = {config->vocab, hidden},
        [MV_WEIGHT_HEAD] = {config->vocab, hidden},
        [MV_WEIGHT_FINAL_NORM] = {1, hidden},
        [MV_WEIGHT_ATTENTION_NORM] = {1, hidden},
        [MV_WEIGHT_MLP_NORM] = {1, hidden},
        [MV_WEIGHT_Q_NORM] = {1, config->head_dim},
        [MV_WEIGHT_K_NORM] = {1, config->head_dim},
        [MV_WEIGHT_Q] = {queries, hidden},
        [MV_WEIGHT_K] = {keys, hidden},
        [MV_WEIGHT_V] = {keys, hidden},
        [MV_WEIGHT_OUT] = {hidden, queries},
        [MV_WEIGHT_GATE] = {inner, hidden},
        [MV_WEIGHT_UP] = {inner, hidden},
        [MV_WEIGHT_DOWN] = {hidden, inner},
    };
    const size_t rows = sizes[part.role][0], cols = sizes[part.role][1];
    return part.bias ? (mv_shape){.rows = 1, .cols = rows} : (mv_shape){.rows = rows, .cols = cols};
}

void mv_checkpoint_free(mv_checkpoint *checkpoint)
{
    if (!checkpoint)
        return;
    if (checkpoint->release)
        checkpoint->release(checkpoint);
    mv_bpe_release(&checkpoint->tokenizer);
    mv_free(checkpoint);
}

mv_status mv_checkpoint_set_architecture(mv_checkpoint *checkpoint, const char *name)
{
    const bool qwen2 = strcmp(name, "qwen2") == 0, qwen3 = strcmp(name, "qwen3") == 0;
    if (!qwen2 && !qwen3 && strcmp(name, "llama") != 0)
        return mv_fail(MV_INVALID,
                       "the architecture \"%s\" is not supported: only llama, qwen2 and qwen3 are",
                       name);
    checkpoint->config.qk_norm = qwen3;
    for (size_t role = MV_WEIGHT_Q; role <= MV_WEIGHT_V; role++)
        checkpoint->biased[role] = qwen2;
    return MV_OK;
}

mv_status mv_checkpoint_complete_config(mv_checkpoint *checkpoint, double norm_epsilon)
{
    mv_config *config = &checkpoint->config;
    if (!(norm_epsilon > 0 && norm_epsilon <= 1))
        return mv_fail(MV_INVALID, "RMSNorm's epsilon is missing, or is not between 0 and 1");
    config->norm_epsilon = (float)norm_epsilon;
    config->rope_gain = 1;
    if (config->kv_heads == 0)
        config->kv_heads = config->heads;
    if (config->head_dim == 0 && config->heads > 0)
        config->head_dim = config->hidden / config->heads;
    return mv_config_check(config);
}

mv_status mv_checkpoint_add_end_token(mv_checkpoint *checkpoint, size_t token)
{
    mv_config *config = &checkpoint->config;
    bool wanted = token < config->vocab;
    for (size_t i = 0; i < config->end_count; i++)
        wanted &= config->end_tokens[i] != token;
    if (wanted && config->end_count == MV_END_TOKENS_MAX)
        return mv_fail(MV_INVALID, "a model may have at most %d end-of-text tokens",
                       MV_END_TOKENS_MAX);
    if (wanted)
        config->end_tokens[config->end_count++] = (uint32_t)token;
    return MV_OK;
}
