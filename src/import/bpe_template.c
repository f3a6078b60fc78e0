/* Recognising a Jinja chat template, without running it. */
#include <string.h>

#include "import/bpe.h"

/* Moves past `word` if the text starts with it. */
static bool skip(mv_span *text, const char *word)
{
    const size_t length = strlen(word);
    if (text->length < length || memcmp(text->data, word, length) != 0)
        return false;
    *text = (mv_span){text->data + length, text->length - length};
    return true;
}

/* Moves past the first `word`, if there is one. */
static bool skip_past(mv_span *text, const char *word)
{
    const char *found = memmem(text->data, text->length, word, strlen(word));
    if (!found)
        return false;
    *text = (mv_span){found, text->length - (size_t)(found - text->data)};
    return skip(text, word);
}

static bool skip_line_end(mv_span *text)
{
    return skip(text, "\n") || skip(text, "\r\n") || skip(text, "\\n");
}

/* Reads the rest of a ChatML turn. Returns false if its Jinja string ends first, as then the
 * message comes from a variable. */
static bool read_literal_turn(mv_span *text, char quote, char out[MV_SYSTEM_BYTES_MAX + 1])
{
    if (!skip_line_end(text))
        return false;
    for (size_t length = 0; length <= MV_SYSTEM_BYTES_MAX; length++) {
        out[length] = '\0';
        if (skip(text, "<|im_end|>"))
            return length > 0;
        if (skip(text, "\\n") || skip(text, "\r\n")) {
            out[length] = '\n';
            continue;
        }
        const bool escaped = skip(text, "\\");
        if (text->length == 0 || (!escaped && (*text->data == quote || *text->data == '{')))
            return false;
        out[length] = *text->data++;
        text->length--;
    }
    return false;
}

static mv_status take_default_system(mv_bpe *bpe, mv_span template)
{
    static const char opening[] = "<|im_start|>system";
    const mv_status status = mv_buffer_reserve(&bpe->system, MV_SYSTEM_BYTES_MAX + 1, 1);
    mv_span rest = template;
    while (status == MV_OK && !bpe->spec.system && skip_past(&rest, opening)) {
        const char *start = rest.data - strlen(opening);
        const char quote = start > template.data && start[-1] == '"' ? '"' : '\'';
        if (read_literal_turn(&rest, quote, bpe->system.data))
            bpe->spec.system = bpe->system.data;
    }
    return status;
}

/* Thinking models open their answer with "<think>\n", in the string that starts its turn. */
static void warn_of_longer_prompt(mv_span template)
{
    mv_span rest = {template.data, 0};
    while (skip_past(&template, "add_generation_prompt"))
        rest = template;
    if (!skip_past(&rest, "<|im_start|>assistant") || !skip_line_end(&rest))
        return;
    size_t length = 0;
    while (length < rest.length && length < 40 && rest.data[length] >= ' ' &&
           rest.data[length] <= '~' && !strchr("'\"{", rest.data[length]))
        length++;
    if (length > 0)
        mv_warn("the chat template starts the answer with '%.*s', which --chat leaves out; to "
                "include it, write the whole prompt without --chat",
                (int)length, rest.data);
}

static bool uses(const mv_bpe *bpe, mv_span template, const char *token)
{
    return mv_token_index_find(bpe->index, token, strlen(token)) != MV_NO_TOKEN &&
           skip_past(&template, token);
}

mv_status mv_bpe_set_template(mv_bpe *bpe, mv_span template)
{
    if (uses(bpe, template, "<|im_start|>") && uses(bpe, template, "<|im_end|>") &&
        !uses(bpe, template, "<|im_sep|>")) {
        bpe->spec.chat = MV_CHAT_CHATML;
        warn_of_longer_prompt(template);
        return take_default_system(bpe, template);
    }
    if (uses(bpe, template, "<|start_header_id|>") && uses(bpe, template, "<|end_header_id|>") &&
        uses(bpe, template, "<|eot_id|>"))
        bpe->spec.chat = MV_CHAT_LLAMA3;
    return MV_OK;
}
