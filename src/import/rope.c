#include "import/rope.h"

#include <math.h>
#include <string.h>

mv_rope mv_rope_defaults(void)
{
    return (mv_rope){
        .kind = "default", .theta = 10000, .beta_fast = 32, .beta_slow = 1, .truncate = true};
}

static double clamp_unit(double x)
{
    return fmin(fmax(x, 0), 1);
}

/* Both kinds of scaling slow the low frequencies by `factor`, keep the high ones, and blend those
 * between. These two give the share of a frequency that is slowed. */

static double llama3_share(const mv_rope *rope, double frequency)
{
    const double turns = rope->original_context * frequency / (2 * M_PI);
    return clamp_unit((rope->high_freq_factor - turns) /
                      (rope->high_freq_factor - rope->low_freq_factor));
}

static double yarn_share(const mv_rope *rope, double pair, double head_dim)
{
    /* The pairs that turn beta times within the original context. */
    const double slope = head_dim / (2 * log(rope->theta));
    double low = slope * log(rope->original_context / (2 * M_PI * rope->beta_fast));
    double high = slope * log(rope->original_context / (2 * M_PI * rope->beta_slow));
    low = fmax(rope->truncate ? floor(low) : low, 0);
    high = fmin(rope->truncate ? ceil(high) : high, head_dim - 1);
    return clamp_unit((pair - low) / (high == low ? 0.001 : high - low));
}

static double yarn_gain(const mv_rope *rope)
{
    const double growth = 0.1 * log(rope->factor);
    if (rope->attention_factor > 0)
        return rope->attention_factor;
    if (rope->mscale > 0 && rope->mscale_all_dim > 0)
        return (1 + growth * rope->mscale) / (1 + growth * rope->mscale_all_dim);
    return 1 + growth;
}

static bool within(double value, double low, double high)
{
    return value >= low && value <= high;
}

static mv_status check(const mv_rope *rope, bool llama3, bool yarn)
{
    if (!llama3 && !yarn && strcmp(rope->kind, "default") != 0)
        return mv_fail(MV_INVALID, "RoPE scaling \"%s\" is not supported: only llama3 and yarn are",
                       rope->kind);
    if (!within(rope->theta, 2, 1e15))
        return mv_fail(MV_INVALID, "RoPE's theta is %g: it must be from 2 to 1e15", rope->theta);
    if (!llama3 && !yarn)
        return MV_OK;
    if (!within(rope->factor, 1, MV_CONTEXT_MAX) ||
        !within(rope->original_context, 1, MV_CONTEXT_MAX))
        return mv_fail(MV_INVALID, "%s scaling needs a factor and an original context from 1 to %d",
                       rope->kind, MV_CONTEXT_MAX);
    if (llama3 && !(rope->low_freq_factor > 0 && rope->high_freq_factor > rope->low_freq_factor))
        return mv_fail(MV_INVALID, "llama3 scaling needs 0 < low_freq_factor < high_freq_factor");
    if (yarn && !(rope->beta_slow > 0 && rope->beta_fast >= rope->beta_slow))
        return mv_fail(MV_INVALID, "yarn scaling needs 0 < beta_slow <= beta_fast");
    if (yarn && !within(yarn_gain(rope), 1e-3, 1e3))
        return mv_fail(MV_INVALID, "yarn's attention factor must be from 0.001 to 1000");
    return MV_OK;
}

mv_status mv_rope_apply(const mv_rope *rope, mv_config *config, float *frequencies)
{
    const bool llama3 = strcmp(rope->kind, "llama3") == 0, yarn = strcmp(rope->kind, "yarn") == 0;
    const mv_status status = check(rope, llama3, yarn);
    if (status != MV_OK)
        return status;

    const double head_dim = (double)config->head_dim;
    for (size_t i = 0; i < config->head_dim / 2; i++) {
        const double frequency = pow(rope->theta, -2 * (double)i / head_dim);
        const double share = llama3 ? llama3_share(rope, frequency)
                             : yarn ? yarn_share(rope, (double)i, head_dim)
                                    : 0;
        frequencies[i] =
            (float)(share > 0 ? frequency * (1 - share + share / rope->factor) : frequency);
    }
    config->rope_gain = yarn ? (float)yarn_gain(rope) : 1;
    if (yarn) {
        const double extended = fmin(rope->factor * rope->original_context, MV_CONTEXT_MAX);
        config->context = mv_max(config->context, (size_t)extended);
    }
    return MV_OK;
}
