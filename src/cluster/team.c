#include "cluster/team.h"

struct mv_team {
    size_t rank, size;
};

static mv_team solo = {0, 1};

mv_status mv_team_start(mv_team **world)
{
    *world = &solo;
    return MV_OK;
}

void mv_team_finish(mv_team *team)
{
    (void)team;
}

size_t mv_team_rank(const mv_team *team)
{
    return team->rank;
}

mv_status mv_team_agree(const mv_team *team, mv_status status)
{
    (void)team;
    return status;
}
