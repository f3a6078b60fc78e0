#include "world.h"

#include <stdlib.h>

#include "../harness.h"

static mv_team *world;

static void finish(void)
{
    mv_team_finish(world);
}

const mv_team *test_world(void)
{
    if (!world) {
        REQUIRE_OK(mv_team_start(&world));
        REQUIRE(atexit(finish) == 0);
    }
    return world;
}
