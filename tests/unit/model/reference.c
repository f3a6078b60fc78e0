#include "reference.h"

#include <math.h>

#include "../harness.h"

static double *multiply(const toy *self, size_t matrix, const double *x, size_t length)
{
    const mv_shape shape = mv_config_shape(&self->model.config, matrix);
    const mv_scales *scales = &self->model.scales[matrix];
    double *y = test_alloc(length * shape.rows, sizeof *y);
    for (size_t i = 0; i < shape.rows; i++) {
        for (size_t j = 0; j < shape.cols; j++) {
            const double scale = scales->row ? (double)scales->row[i] * scales->col[j] : 1.0 / 256;
            const double weight = scale * toy_entry(self, matrix, i, j);
            for (size_t t = 0; t < length; t++)
                y[t * shape.rows + i] += weight * x[t * shape.cols + j];
        }
        for (size_t t = 0; scales->bias && t < length; t++)
            y[t * shape.rows + i] += scales->bias[i];
    }
    return y;
}

static double dot(const double *a, const double *b, size_t n)
{
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

static void norm(const mv_config *config, double *out, const double *x, const float *weight,
                 size_t n)
{
    const double rms = sqrt(dot(x, x, n) / (double)n + config->norm_epsilon);
    for (size_t i = 0; i < n; i++)
        out[i] = x[i] / rms * weight[i];
}

static double *norm_each(const mv_config *config, const double *x, const float *weight,
                         size_t length)
{
    double *out = test_alloc(length * config->hidden, sizeof *out);
    for (size_t at = 0; at < length * config->hidden; at += config->hidden)
        norm(config, out + at, x + at, weight, config->hidden);
    return out;
}

static void place(const mv_model *model, double *head, const float *weight, size_t position)
{
    const size_t half = model->config.head_dim / 2;
    if (model->config.qk_norm)
        norm(&model->config, head, head, weight, 2 * half);
    for (size_t i = 0; i < half; i++) {
        const double angle = (double)position * model->rope[i], a = head[i], b = head[half + i];
        head[i] = model->config.rope_gain * (a * cos(angle) - b * sin(angle));
        head[half + i] = model->config.rope_gain * (a * sin(angle) + b * cos(angle));
    }
}

static double *attend(const mv_model *model, const mv_layer *layer, double *qkv, size_t length)
{
    const mv_config *c = &model->config;
    const size_t dim = c->head_dim, width = (c->heads + 2 * c->kv_heads) * dim;
    double *out = test_alloc(length * c->heads * dim, sizeof *out);
    for (size_t t = 0; t < length; t++) {
        for (size_t h = 0; h < c->heads + c->kv_heads; h++)
            place(model, qkv + t * width + h * dim, h < c->heads ? layer->q_norm : layer->k_norm,
                  t);
        for (size_t h = 0; h < c->heads; h++) {
            double *mixed = out + (t * c->heads + h) * dim, total = 0;
            for (size_t s = 0; s <= t; s++) {
                const double *key = qkv + s * width + (c->heads + h * c->kv_heads / c->heads) * dim;
                const double weight =
                    exp(dot(qkv + t * width + h * dim, key, dim) / sqrt((double)dim));
                for (size_t d = 0; d < dim; d++)
                    mixed[d] += weight * key[c->kv_heads * dim + d];
                total += weight;
            }
            for (size_t d = 0; d < dim; d++)
                mixed[d] /= total;
        }
    }
    return out;
}

static double *gate(const double *gate_up, size_t width, size_t length)
{
    double *out = test_alloc(length * width, sizeof *out);
    for (size_t t = 0; t < length; t++, gate_up += 2 * width)
        for (size_t i = 0; i < width; i++)
            out[t * width + i] = gate_up[i] / (1 + exp(-gate_up[i])) * gate_up[width + i];
    return out;
}

static void add(double *x, const double *y, size_t n)
{
    for (size_t i = 0; i < n; i++)
        x[i] += y[i];
}

const double *reference_logits(const toy *self, const uint32_t *tokens, size_t length)
{
    const mv_model *model = &self->model;
    const mv_config *c = &model->config;
    double *x = test_alloc(length * c->hidden, sizeof *x);
    for (size_t i = 0; i < length * c->hidden; i++)
        x[i] = self->embeddings[tokens[i / c->hidden] * c->hidden + i % c->hidden];

    size_t matrix = 0;
    for (const mv_layer *layer = model->layers; layer < model->layers + c->layers; layer++) {
        double *y =
            multiply(self, matrix++, norm_each(c, x, layer->attention_norm, length), length);
        y = multiply(self, matrix++, attend(model, layer, y, length), length);
        add(x, y, length * c->hidden);
        y = multiply(self, matrix++, norm_each(c, x, layer->mlp_norm, length), length);
        y = multiply(self, matrix++, gate(y, c->intermediate, length), length);
        add(x, y, length * c->hidden);
    }
    return multiply(self, matrix, norm_each(c, x, model->final_norm, length), length);
}
