/* libFuzzer targets for the parsers of src/import. FUZZ_TARGET names one; import.sh runs them. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "import/array.h"
#include "import/gguf_model.h"
#include "import/hf.h"
#include "import/safetensors.h"

enum { ELEMENTS_MAX = 1 << 16 };

static void use_tokenizer(const mv_bpe *bpe)
{
    static const char text[] = "the caf\xc3\xa9 <|im_end|> 2024\n";
    mv_tokenizer *tokenizer = NULL;
    mv_tokens tokens = {0};
    if (mv_tokenizer_create(&tokenizer, &bpe->spec) == MV_OK)
        mv_tokenizer_encode(tokenizer, &tokens, text, strlen(text), MV_ENCODE_BOS);
    mv_tokens_release(&tokens);
    mv_tokenizer_free(tokenizer);
}

static void fuzz_gguf(const char *path)
{
    static float out[ELEMENTS_MAX];
    mv_checkpoint *checkpoint;
    if (mv_gguf_open_model(&checkpoint, path) == MV_OK) {
        use_tokenizer(&checkpoint->tokenizer);
        for (mv_part part = {0}; part.role < MV_ROLES; part.role++) {
            const mv_shape shape = mv_part_shape(&checkpoint->config, part);
            if (shape.rows * shape.cols <= ELEMENTS_MAX)
                checkpoint->read(checkpoint, part, (mv_range){0, shape.rows}, out, 1);
        }
    }
    mv_checkpoint_free(checkpoint);
}

static void fuzz_safetensors(const char *path)
{
    static float out[ELEMENTS_MAX];
    mv_tensors tensors = {0};
    const mv_input *file;
    if (mv_tensors_open(&tensors, path, &file) == MV_OK &&
        mv_safetensors_parse(file, &tensors) == MV_OK && mv_tensors_index(&tensors) == MV_OK)
        for (size_t i = 0; i < tensors.count; i++) {
            const mv_tensor *tensor = (const mv_tensor *)tensors.list.data + i;
            if (tensor->encoding && tensor->rows > 0 && tensor->cols <= ELEMENTS_MAX)
                mv_tensors_read(&tensors, tensor, (mv_range){tensor->rows - 1, 1}, out, 1);
        }
    mv_tensors_release(&tensors);
}

static void fuzz_config(const char *path)
{
    json_t *json = NULL;
    mv_weights *weights = mv_weights_create(MV_NAMING_TRANSFORMERS);
    if (weights && mv_json_load(&json, path) == MV_OK)
        mv_hf_read_config(weights, json);
    json_decref(json);
    mv_checkpoint_free((mv_checkpoint *)weights);
}

/* The file also serves as the chat template. */
static void fuzz_tokenizer(const char *path)
{
    json_t *json = NULL;
    mv_text text;
    mv_bpe bpe = {0};
    if (mv_json_read_text(&text, path) == MV_OK &&
        mv_json_parse(&json, text.data, text.length) == MV_OK &&
        mv_hf_read_tokenizer(&bpe, json, 1024) == MV_OK &&
        mv_bpe_set_template(&bpe, (mv_span){text.data, text.length}) == MV_OK)
        use_tokenizer(&bpe);
    mv_bpe_release(&bpe);
    json_decref(json);
    mv_text_release(&text);
}

static void fuzz_npy(const char *path)
{
    static int32_t out[ELEMENTS_MAX];
    mv_array_reader *array;
    if (mv_array_open(&array, path) != MV_OK)
        return;
    const mv_array_shape shape = mv_array_shape_of(array);
    mv_array_read(array, (mv_range){0, mv_min(shape.rows, ELEMENTS_MAX / shape.cols)}, out);
    mv_array_close(array);
}

static void (*choose_target(void))(const char *path)
{
    static const struct {
        const char *name;
        void (*run)(const char *path);
    } targets[] = {{"gguf", fuzz_gguf},
                   {"safetensors", fuzz_safetensors},
                   {"config", fuzz_config},
                   {"tokenizer", fuzz_tokenizer},
                   {"npy", fuzz_npy}};
    const char *name = getenv("FUZZ_TARGET");
    for (size_t i = 0; name && i < MV_COUNT(targets); i++)
        if (strcmp(name, targets[i].name) == 0)
            return targets[i].run;
    abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const int file = memfd_create("input", 0);
    if (mv_random_init() != MV_OK || file < 0 || write(file, data, size) != (ssize_t)size)
        abort();
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    choose_target()(path);
    close(file);
    return 0;
}
