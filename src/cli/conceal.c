#include "cli/command.h"

static mv_status run(cli_call *call)
{
    return mv_fail(MV_FAILED, "%s is not built yet", call->command->name);
}

const cli_command cli_conceal = {"conceal", "Not built yet", "", run};
