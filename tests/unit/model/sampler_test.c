#include <math.h>

#include "../harness.h"
#include "base/isa.h"
#include "base/size.h"
#include "model/sampler.h"

enum { VOCAB = 6, DRAWS = 20000 };

static const double chances[VOCAB] = {0.1, 0.4, 0.05, 0.25, 0.1, 0.1};

static uint32_t choose_once(mv_sampling settings, const float *logits, size_t vocab)
{
    mv_sampler sampler;
    REQUIRE_OK(mv_sampler_init(&sampler, &settings, vocab));
    const uint32_t token = mv_sampler_choose(&sampler, logits);
    mv_sampler_release(&sampler);
    return token;
}

/* `kept` has a 1 for each token that may be drawn. */
static void check_distribution(mv_sampling settings, const char *kept)
{
    float logits[VOCAB];
    double weights[VOCAB], total = 0;
    for (size_t i = 0; i < VOCAB; i++) {
        logits[i] = (float)log(chances[i]) + 2;
        total += weights[i] = kept[i] == '1' ? pow(chances[i], 1 / settings.temperature) : 0;
    }
    mv_sampler sampler;
    REQUIRE_OK(mv_sampler_init(&sampler, &settings, VOCAB));
    double counts[VOCAB] = {0};
    for (size_t i = 0; i < DRAWS; i++)
        counts[mv_sampler_choose(&sampler, logits)]++;
    mv_sampler_release(&sampler);
    for (size_t i = 0; i < VOCAB; i++) {
        const double expected = DRAWS * weights[i] / total;
        CU_ASSERT_DOUBLE_EQUAL(counts[i], expected, 4 * sqrt(expected));
    }
}

TEST(draws_follow_temperature_then_top_k_then_top_p)
{
    check_distribution((mv_sampling){1, 1, 0, 1}, "111111");
    check_distribution((mv_sampling){0.5F, 1, 99, 2}, "111111");
    check_distribution((mv_sampling){2, 1, 4, 3}, "110110");
    check_distribution((mv_sampling){1, 0.7F, 0, 4}, "110100");
    check_distribution((mv_sampling){1, 0.96F, 0, 4}, "111111");
    check_distribution((mv_sampling){0.5F, 0.7F, 0, 5}, "010100");
    check_distribution((mv_sampling){1, 0.8F, 3, 6}, "010100");
    check_distribution((mv_sampling){1, 1e-30F, 0, 7}, "010000");
}

TEST(the_seed_decides_the_draw)
{
    const float flat[1000] = {0};
    size_t repeats = 0;
    for (uint64_t seed = 0; seed < 20; seed++) {
        const uint32_t token = choose_once((mv_sampling){1, 1, 0, seed}, flat, 1000);
        CU_ASSERT(token == choose_once((mv_sampling){1, 1, 0, seed}, flat, 1000));
        repeats += token == choose_once((mv_sampling){1, 1, 0, seed + 1}, flat, 1000);
    }
    CU_ASSERT(repeats < 3);
}

TEST(greedy_takes_the_first_of_the_largest_and_passes_over_nan)
{
    enum { N = 1101 };
    const size_t places[] = {0, 15, 511, 512, 1090, N - 1};
    for (size_t trial = 0; trial < MV_ISA_COUNT * MV_COUNT(places); trial++) {
        const size_t best = places[trial / MV_ISA_COUNT];
        if (!mv_isa_available((mv_isa)(trial % MV_ISA_COUNT)))
            continue;
        mv_isa_select((mv_isa)(trial % MV_ISA_COUNT));
        float logits[N];
        for (size_t i = 0; i < N; i++)
            logits[i] = i == best ? -1 : i % 7 == 0 ? NAN : -2;
        CU_ASSERT(choose_once((mv_sampling){1e-44F, 1, 0, 0}, logits, N) == best);
        logits[N - 1] = -1;
        CU_ASSERT(choose_once((mv_sampling){0, 1, 0, 0}, logits, N) == best);
        CU_ASSERT(choose_once((mv_sampling){1e30F, 1, 1, 0}, logits, N) == best);
    }
}

TEST(any_logits_give_some_token)
{
    const float rows[][3] = {{NAN, NAN, NAN}, {INFINITY, 0, INFINITY}, {-INFINITY, -INFINITY, NAN}};
    const mv_sampling settings[] = {{0, 1, 0, 0}, {1, 1, 0, 0}, {1, 0.5F, 0, 0}, {1, 0.5F, 2, 0}};
    for (size_t i = 0; i < MV_COUNT(rows); i++)
        for (size_t j = 0; j < MV_COUNT(settings); j++)
            CU_ASSERT(choose_once(settings[j], rows[i], 3) < 3);
}
