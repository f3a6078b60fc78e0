#include "protocol/profile.h"

const char *const mv_profile_names[] = {"compact", "paper", NULL};

enum { REDUNDANCY_MIN = 10, REDUNDANCY_MAX = 400 };

mv_status mv_profile_check(const mv_profile *profile)
{
    if (profile->batch && profile->kind != MV_PROFILE_PAPER)
        return mv_fail(MV_INVALID, "--batch needs --profile paper: compact tables have no Q");
    if (profile->kind == MV_PROFILE_COMPACT &&
        (profile->redundancy < REDUNDANCY_MIN || profile->redundancy > REDUNDANCY_MAX))
        return mv_fail(MV_INVALID, "a redundancy of %u%% is outside %d to %d", profile->redundancy,
                       REDUNDANCY_MIN, REDUNDANCY_MAX);
    return MV_OK;
}

mv_code_params mv_profile_mask(const mv_profile *profile, size_t n, unsigned lambda)
{
    if (profile->kind == MV_PROFILE_PAPER)
        return mv_params_raa_mask(n, lambda);
    return mv_params_systematic_mask(n, mv_div_up(n * profile->redundancy, 100), lambda);
}

size_t mv_profile_plain_columns(const mv_code_params *mask)
{
    return mask->kind == MV_CODE_RAA ? 0 : mask->dimension;
}

static mv_table one_panel(size_t lines, size_t width)
{
    return (mv_table){.lines = lines, .width = width, .panel = width};
}

mv_matrix_tables mv_profile_tables(const mv_profile *profile, mv_shape shape, unsigned lambda)
{
    const mv_code_params mask = mv_profile_mask(profile, shape.cols, lambda);
    const size_t plain = mv_profile_plain_columns(&mask);
    const size_t checks = profile->kind == MV_PROFILE_PAPER
                              ? mv_params_check(shape.rows, MV_SECURITY_DEFAULT.kappa).length
                              : 0; /* kappa sets the repeats, never the length */
    return (mv_matrix_tables){.digits = one_panel(shape.planes * plain, shape.rows),
                              .p = one_panel(mask.length - plain, shape.rows),
                              .q = one_panel(checks, shape.cols)};
}

size_t mv_profile_groups(size_t *group, const mv_shape *shapes, size_t count)
{
    size_t groups = 0;
    for (size_t j = 0; j < count; j++) {
        size_t twin = 0;
        while (shapes[twin].rows != shapes[j].rows || shapes[twin].cols != shapes[j].cols)
            twin++;
        group[j] = twin == j ? groups++ : group[twin];
    }
    return groups;
}
