#ifndef MV_TESTS_WORLD_H
#define MV_TESTS_WORLD_H

#include "cluster/team.h"

/* All the ranks of this test program: started on first use, and finished at exit. */
const mv_team *test_world(void);

#endif
