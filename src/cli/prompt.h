/* The options that give a prompt, and its tokens. */
#ifndef MV_CLI_PROMPT_H
#define MV_CLI_PROMPT_H

#include "cli/options.h"
#include "model/tokenizer.h"

/* Starts as {0}. */
typedef struct {
    const char *text, *file, *ids, *system;
    bool chat;
    cli_option rows[6];
} cli_prompt;

/* The table of options, continued by `more`, which may be NULL. */
const cli_option *cli_prompt_options(cli_prompt *prompt, const cli_option *more);

/* For rank 0, which alone opens the prompt's file. Loads the model's tokenizer, which may be NULL,
 * and appends the prompt to `tokens`. Refuses an empty prompt. The caller frees both results,
 * also after a failure. */
mv_status cli_prompt_read(const cli_prompt *prompt, const char *model, mv_tokenizer **tokenizer,
                          mv_tokens *tokens);

#endif
