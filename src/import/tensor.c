#include "import/tensor.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void mv_tensors_release(mv_tensors *tensors)
{
    while (tensors->file_count > 0)
        mv_input_close(&tensors->files[--tensors->file_count]);
    mv_buffer_release(&tensors->list);
    mv_buffer_release(&tensors->raw);
    tensors->count = 0;
}

mv_status mv_tensors_open(mv_tensors *tensors, const char *path, const mv_input **file)
{
    if (tensors->file_count == MV_SHARDS_MAX)
        return mv_fail(MV_INVALID, "%s: a checkpoint may have at most %d shards", path,
                       MV_SHARDS_MAX);
    mv_input *input = &tensors->files[tensors->file_count++];
    *file = input;
    return mv_input_open(input, path);
}

mv_status mv_tensor_describe(mv_tensor *tensor, const char *name, size_t length, const char *type)
{
    if (length > MV_TENSOR_NAME_MAX)
        return mv_fail(MV_INVALID, "a tensor's name has %zu bytes: the limit is %d", length,
                       MV_TENSOR_NAME_MAX);
    snprintf(tensor->name, sizeof tensor->name, "%.*s", (int)length, name);
    snprintf(tensor->type, sizeof tensor->type, "%s", type);
    tensor->encoding = mv_tensor_encoding_find(type);
    return MV_OK;
}

static size_t row_bytes(const mv_tensor *tensor)
{
    const mv_tensor_encoding *encoding = tensor->encoding;
    return mv_size_mul(tensor->cols / encoding->block_weights, encoding->block_bytes);
}

size_t mv_tensor_stored_bytes(const mv_tensor *tensor)
{
    return mv_size_mul(tensor->rows, row_bytes(tensor));
}

mv_status mv_tensors_add(mv_tensors *tensors, const mv_tensor *tensor)
{
    if (tensors->count == MV_TENSORS_MAX)
        return mv_fail(MV_INVALID, "a checkpoint may have at most %d tensors", MV_TENSORS_MAX);
    if (tensor->encoding && tensor->cols % tensor->encoding->block_weights != 0)
        return mv_fail(MV_INVALID, "tensor %s has rows of %zu weights, not of whole %s blocks",
                       tensor->name, tensor->cols, tensor->type);
    const size_t bytes = tensor->encoding ? mv_tensor_stored_bytes(tensor) : 0;
    mv_status status = mv_input_require(tensor->file, mv_size_add(tensor->offset, bytes));
    if (status == MV_OK)
        status = mv_buffer_reserve(&tensors->list, tensors->count + 1, sizeof *tensor);
    if (status == MV_OK)
        ((mv_tensor *)tensors->list.data)[tensors->count++] = *tensor;
    return status;
}

/* A tensor starts with its name, so this compares tensors and names alike. */
static int compare_names(const void *a, const void *b)
{
    return strcmp(a, b);
}

mv_status mv_tensors_index(mv_tensors *tensors)
{
    mv_tensor *list = tensors->list.data;
    if (tensors->count == 0)
        return mv_fail(MV_INVALID, "the checkpoint has no tensors");
    qsort(list, tensors->count, sizeof *list, compare_names);
    for (size_t i = 1; i < tensors->count; i++)
        if (compare_names(&list[i - 1], &list[i]) == 0)
            return mv_fail(MV_INVALID, "tensor %s occurs twice", list[i].name);
    return MV_OK;
}

const mv_tensor *mv_tensors_find(mv_tensors *tensors, const char *name)
{
    mv_tensor *tensor =
        bsearch(name, tensors->list.data, tensors->count, sizeof *tensor, compare_names);
    if (tensor)
        tensor->used = true;
    return tensor;
}

mv_status mv_tensors_require(mv_tensors *tensors, const char *name, size_t rows, size_t cols,
                             const mv_tensor **tensor)
{
    const mv_tensor *found = *tensor = mv_tensors_find(tensors, name);
    if (!found)
        return mv_fail(MV_INVALID, "tensor %s is missing", name);
    if (!found->encoding)
        return mv_fail(MV_INVALID, "tensor %s has the type %s, which is not supported", name,
                       found->type);
    if (found->rows != rows || found->cols != cols)
        return mv_fail(MV_INVALID, "tensor %s is %zu x %zu, but the configuration says %zu x %zu",
                       name, found->rows, found->cols, rows, cols);
    return MV_OK;
}

mv_status mv_tensors_read(mv_tensors *tensors, const mv_tensor *tensor, mv_range rows, float *out,
                          int threads)
{
    const size_t stride = row_bytes(tensor);
    mv_status status = mv_buffer_reserve(&tensors->raw, rows.count, stride);
    if (status == MV_OK)
        status = mv_input_read(tensor->file, tensor->offset + rows.first * stride,
                               tensors->raw.data, rows.count * stride);
    if (status != MV_OK)
        return mv_error_in(status, tensor->file->path);

    const mv_tensor_encoding *encoding = tensor->encoding;
    const uint8_t *raw = tensors->raw.data;
#pragma omp parallel for num_threads(threads) if (rows.count > 1)
    for (size_t i = 0; i < rows.count; i++)
        encoding->decode(out + i * tensor->cols, raw + i * stride,
                         tensor->cols / encoding->block_weights);
    return MV_OK;
}
