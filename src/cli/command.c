#include "cli/command.h"

#include <stdio.h>

bool cli_is_root(const cli_call *call)
{
    return mv_team_rank(call->world) == 0;
}

mv_status cli_print_json(json_t *object)
{
    if (!object)
        return mv_fail(MV_FAILED, "the result cannot be written as JSON");
    json_dumpf(object, stdout, JSON_REAL_PRECISION(10));
    json_decref(object);
    putchar('\n');
    return MV_OK;
}
