#include "import/synthetic.h"

#include <math.h>
#include <string.h>

#include "import/rope.h"

static const char prefix[] = "synthetic:";

typedef struct {
    const char *name;
    size_t vocab, hidden, intermediate, layers, heads, kv_heads, head_dim, context;
    bool tied;
} blueprint;

/* tiny is about the smallest model whose every matrix uses both codes. */
static const blueprint blueprints[] = {
    {"tiny", 300, 320, 352, 2, 10, 2, 32, 4096, false},
    {"qwen3-0.6b", 151936, 1024, 3072, 28, 16, 8, 128, 40960, true},
    {"qwen3-4b", 151936, 2560, 9728, 36, 32, 8, 128, 40960, true},
    {"qwen3-8b", 151936, 4096, 12288, 36, 32, 8, 128, 40960, false},
    {"qwen3-32b", 151936, 5120, 25600, 64, 64, 8, 128, 40960, false},
};

/* The tokenizer: id b is byte b, and these follow. Models have more ids, which give no text. */
enum { END_OF_TEXT = 256, TURN_START, TURN_END, FIRST_MERGED };
static const char *const controls[] = {"<|endoftext|>", "<|im_start|>", "<|im_end|>"};
static const struct {
    const char *token, *merge;
} merged[] = {{"Ġt", "Ġ t"}, {"Ġa", "Ġ a"}, {"in", "i n"},    {"he", "h e"},
              {"er", "e r"}, {"on", "o n"}, {"Ġthe", "Ġt he"}};

typedef struct {
    mv_checkpoint checkpoint;
    const char *name;
    uint64_t seed;
} synthetic;

bool mv_is_synthetic(const char *source)
{
    return strncmp(source, prefix, strlen(prefix)) == 0;
}

static mv_status find_blueprint(const char *source, const blueprint **found)
{
    for (size_t i = 0; mv_is_synthetic(source) && i < MV_COUNT(blueprints); i++)
        if (strcmp(source + strlen(prefix), blueprints[i].name) == 0) {
            *found = &blueprints[i];
            return MV_OK;
        }
    char valid[MV_MESSAGE_MAX] = "";
    for (size_t i = 0; i < MV_COUNT(blueprints); i++)
        mv_append_word(valid, blueprints[i].name);
    return mv_fail(MV_INVALID, "there is no %s: the synthetic models are %s", source, valid);
}

static mv_config config_of(const blueprint *plan)
{
    return (mv_config){.vocab = plan->vocab,
                       .hidden = plan->hidden,
                       .intermediate = plan->intermediate,
                       .layers = plan->layers,
                       .heads = plan->heads,
                       .kv_heads = plan->kv_heads,
                       .head_dim = plan->head_dim,
                       .context = plan->context,
                       .norm_epsilon = 1e-6f,
                       .rope_gain = 1,
                       .qk_norm = true,
                       .quant = MV_QUANT_INT8,
                       .end_count = 1,
                       .end_tokens = {TURN_END}};
}

mv_status mv_synthetic_config(const char *source, mv_config *config)
{
    const blueprint *plan;
    const mv_status status = find_blueprint(source, &plan);
    if (status == MV_OK)
        *config = config_of(plan);
    return status;
}

/* Output `index` of SplitMix64. Weights are public, so speed matters and secrecy does not. */
static inline uint64_t splitmix(uint64_t key, uint64_t index)
{
    uint64_t z = key + index * 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
}

/* The sum of four random bytes is close to normal, and exact on every machine. cols is even. */
static void fill_row(float *out, size_t cols, uint64_t key, size_t row, float mean, float deviation)
{
    const float step = deviation / 147.8f; /* the sum's own deviation; its mean is 510 */
    for (size_t j = 0; j < cols; j += 2) {
        uint64_t sums = splitmix(key, (row * cols + j) / 2);
        sums = (sums & 0x00ff00ff00ff00ff) + (sums >> 8 & 0x00ff00ff00ff00ff);
        sums += sums >> 16;
        out[j] = mean + step * (float)((int)(sums & 0xffff) - 510);
        out[j + 1] = mean + step * (float)((int)(sums >> 32 & 0xffff) - 510);
    }
}

/* Norms are near 1. A projection keeps the size of its input, and logits spread by about 2. */
static mv_status read_part(mv_checkpoint *self, mv_part part, mv_range rows, float *out,
                           int threads)
{
    const synthetic *model = (const synthetic *)self;
    if (part.role == MV_WEIGHT_HEAD && self->tied)
        part.role = MV_WEIGHT_EMBEDDING;
    const mv_shape shape = mv_part_shape(&self->config, part);
    const bool norm = shape.rows == 1;
    const float gain = part.role <= MV_WEIGHT_HEAD ? 2 : 1;
    const float deviation = norm ? 0.1f : gain / sqrtf((float)shape.cols);

    mv_rng rng;
    mv_rng_init_public(&rng, model->name, model->seed, part.role, part.layer);
    const uint64_t low = mv_rng_word(&rng), key = low | (uint64_t)mv_rng_word(&rng) << 32;
#pragma omp parallel for num_threads(threads) if (!norm)
    for (size_t i = 0; i < rows.count; i++)
        fill_row(out + i * shape.cols, shape.cols, key, rows.first + i, norm ? 1 : 0, deviation);
    return MV_OK;
}

/* GPT-2's alphabet keeps the printable bytes, and gives the others the letters from U+0100 on. */
static void spell_bytes(mv_spelt_token tokens[256], char spellings[256][2])
{
    for (unsigned byte = 0, spare = 0x100; byte < 256; byte++) {
        const bool printable = (byte > ' ' && byte < 0x7f) || (byte > 0xa0 && byte != 0xad);
        const unsigned letter = printable ? byte : spare++;
        spellings[byte][0] = (char)(letter < 0x80 ? letter : 0xc0 | letter >> 6);
        spellings[byte][1] = (char)(0x80 | (letter & 0x3f));
        tokens[byte] = (mv_spelt_token){{spellings[byte], letter < 0x80 ? 1 : 2}, MV_TOKEN_NORMAL};
    }
}

static mv_status make_tokenizer(mv_bpe *bpe)
{
    mv_spelt_token tokens[FIRST_MERGED + MV_COUNT(merged)];
    char spellings[256][2];
    spell_bytes(tokens, spellings);
    for (size_t i = 0; i < MV_COUNT(controls); i++)
        tokens[END_OF_TEXT + i] = (mv_spelt_token){mv_span_of(controls[i]), MV_TOKEN_CONTROL};
    for (size_t i = 0; i < MV_COUNT(merged); i++)
        tokens[FIRST_MERGED + i] = (mv_spelt_token){mv_span_of(merged[i].token), MV_TOKEN_NORMAL};

    mv_status status = mv_bpe_set_tokens(bpe, tokens, MV_COUNT(tokens));
    for (size_t i = 0; status == MV_OK && i < MV_COUNT(merged); i++)
        status = mv_bpe_add_joined_merge(bpe, mv_span_of(merged[i].merge));
    bpe->spec.chat = MV_CHAT_CHATML;
    return status == MV_OK ? mv_bpe_add_pattern(bpe, MV_PATTERN_QWEN) : status;
}

mv_status mv_synthetic_open(mv_checkpoint **checkpoint, const char *source, uint64_t seed)
{
    *checkpoint = NULL;
    const blueprint *plan;
    mv_status status = find_blueprint(source, &plan);
    if (status != MV_OK)
        return status;
    synthetic *model = mv_alloc(1, sizeof *model);
    if (!model)
        return MV_FAILED;
    model->name = plan->name;
    model->seed = seed;

    mv_checkpoint *made = *checkpoint = &model->checkpoint;
    made->config = config_of(plan);
    made->tied = plan->tied;
    made->read = read_part;
    mv_rope rope = mv_rope_defaults();
    rope.theta = 1e6;
    status = mv_rope_apply(&rope, &made->config, made->rope);
    return status == MV_OK ? make_tokenizer(&made->tokenizer) : status;
}
