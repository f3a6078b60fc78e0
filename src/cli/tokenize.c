#include <stdio.h>

#include "cli/prompt.h"

static mv_status print_json(const mv_tokens *tokens)
{
    return cli_print_json(json_pack("{so}", "tokens", cli_tokens_json(tokens)));
}

static mv_status print_plain(const mv_tokens *tokens)
{
    for (size_t i = 0; i < tokens->count; i++)
        printf("%u%c", tokens->ids[i], i + 1 < tokens->count ? ' ' : '\n');
    return MV_OK;
}

static mv_status run(cli_call *call)
{
    const char *model = NULL;
    cli_prompt prompt = {0};
    const cli_option options[] = {{"MODEL.h5", NULL, "the model", .text = &model},
                                  {.more = cli_prompt_options(&prompt, NULL)}};
    mv_status status;
    if (!cli_parse(call, options, &status) || !cli_is_root(call))
        return status;

    cli_input input = {0};
    status = cli_prompt_load(&prompt, model, &input);
    if (status == MV_OK)
        status = call->json ? print_json(&input.tokens) : print_plain(&input.tokens);
    cli_input_release(&input);
    return status;
}

const cli_command cli_tokenize = {"tokenize", "Print the token ids of a prompt",
                                  "maverick tokenize model.h5 --prompt-file prompt.txt", run};
