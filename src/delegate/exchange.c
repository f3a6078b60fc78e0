#include "delegate/exchange.h"

#include <string.h>

#include "base/clock.h"
#include "base/parallel.h"
#include "delegate/message.h"
#include "field/vector.h"

/* One product on its way through Protocol 3. */
typedef struct {
    size_t matrix, count;
    mv_shape shape;
    const int32_t *input; /* x, centred */
    const mv_fe *masks;   /* [count][cols + rows], or NULL */
    mv_fe *x, *y;         /* the claim, unmasked */
    mv_fe *x_hat;         /* the link's buffer */
    const mv_fe *y_hat;   /* the link's, or y */
} product;

static bool defers(const mv_exchange *ex)
{
    return ex->client->check == MV_CHECK_BATCH;
}

static product product_at(const mv_exchange *ex, size_t matrix, size_t count, size_t offset)
{
    const mv_shape shape = mv_model_file_shape(ex->client->model, matrix);
    mv_fe *x = (mv_fe *)ex->claims.data + offset;
    return (product){
        .matrix = matrix, .count = count, .shape = shape, .x = x, .y = x + count * shape.cols};
}

/* What `claims` keeps of a product. A y that is checked at once needs no room of its own. */
static size_t words_of(const mv_exchange *ex, size_t matrix, size_t count)
{
    const mv_shape shape = mv_model_file_shape(ex->client->model, matrix);
    return count * (shape.cols + (defers(ex) ? shape.rows : 0));
}

static void encrypt_vector(void *context, size_t v, size_t worker)
{
    (void)worker;
    const product *p = context;
    const size_t n = p->shape.cols;
    mv_vector_from_centred(p->x + v * n, p->input + v * n, n);
    if (p->masks)
        mv_mask_encrypt(p->x_hat + v * n, p->x + v * n, p->masks + v * mv_mask_words(p->shape),
                        p->shape);
    else
        memcpy(p->x_hat + v * n, p->x + v * n, n * sizeof *p->x);
}

static void decrypt_vector(void *context, size_t v, size_t worker)
{
    (void)worker;
    const product *p = context;
    const size_t m = p->shape.rows;
    if (p->masks)
        mv_mask_decrypt(p->y + v * m, p->y_hat + v * m, p->masks + v * mv_mask_words(p->shape),
                        p->shape);
    else if (p->y != p->y_hat)
        memcpy(p->y + v * m, p->y_hat + v * m, m * sizeof *p->y);
}

static mv_status encrypt_and_send(mv_exchange *ex, product *p)
{
    const mv_header header =
        mv_message_header(MV_MESSAGE_MULTIPLY, p->matrix, p->count, p->count * p->shape.cols);
    const double start = mv_now();
    void *payload;
    mv_status status = mv_lookahead_take(&ex->ahead, p->matrix, &p->masks, p->count);
    if (status == MV_OK && !p->masks && ex->client->supply.kind != MV_SUPPLY_NONE)
        status = mv_fail(MV_FAILED, "a product has no masks");
    if (status == MV_OK)
        status = ex->link->reserve(ex->link, header.bytes, &payload);
    if (status != MV_OK)
        return status;
    p->x_hat = payload;
    mv_for_each(encrypt_vector, p, p->count, ex->client->work.threads);
    ex->client->stats->privacy += p->masks ? mv_now() - start : 0;
    return ex->link->send(ex->link, &header);
}

static mv_status work_while_waiting(mv_exchange *ex)
{
    const double start = mv_now();
    mv_status status = MV_OK;
    while (status == MV_OK && mv_lookahead_has_work(&ex->ahead) && !ex->link->ready(ex->link))
        status = mv_lookahead_step(&ex->ahead);
    ex->client->stats->privacy += mv_now() - start;
    return status;
}

static mv_status receive_and_decrypt(mv_exchange *ex, product *p)
{
    const mv_header due =
        mv_message_header(MV_MESSAGE_PRODUCT, p->matrix, p->count, p->count * p->shape.rows);
    mv_fe *y_hat;
    const mv_status status = mv_message_expect(ex->link, &due, p->y, &y_hat);
    if (status != MV_OK)
        return status;
    const double start = mv_now();
    p->y_hat = y_hat;
    mv_for_each(decrypt_vector, p, p->count, ex->client->work.threads);
    ex->client->stats->privacy += p->masks ? mv_now() - start : 0;
    return MV_OK;
}

static mv_status begin(mv_linear *self, size_t tokens, size_t outputs)
{
    mv_exchange *ex = (mv_exchange *)self;
    const size_t last = mv_model_file_matrices(ex->client->model) - 1;
    size_t words = words_of(ex, last, outputs);
    for (size_t j = 0; j < last; j++)
        words =
            defers(ex) ? words + words_of(ex, j, tokens) : mv_max(words, words_of(ex, j, tokens));
    mv_lookahead_begin(&ex->ahead, tokens, outputs);
    ex->deferred = ex->deferred_words = 0;
    return mv_buffer_reserve(&ex->claims, words, sizeof(mv_fe));
}

static mv_status apply(mv_linear *self, size_t matrix, int32_t *y, const int32_t *x, size_t count)
{
    mv_exchange *ex = (mv_exchange *)self;
    product p = product_at(ex, matrix, count, ex->deferred_words);
    p.input = x;
    if (!defers(ex))
        p.y = (mv_fe *)y;
    mv_status status = encrypt_and_send(ex, &p);
    if (status == MV_OK)
        status = work_while_waiting(ex);
    if (status == MV_OK)
        status = receive_and_decrypt(ex, &p);

    if (defers(ex)) {
        ex->deferred++;
        ex->deferred_words += words_of(ex, matrix, count);
    } else if (status == MV_OK) {
        status = mv_checker_verify_now(&ex->checker, matrix, p.x, p.y, count);
    }
    if (status == MV_OK)
        mv_vector_to_centred(y, p.y, count * p.shape.rows);
    return status;
}

static mv_status end(mv_linear *self)
{
    mv_exchange *ex = (mv_exchange *)self;
    mv_status status = defers(ex) ? mv_checker_fence(&ex->checker) : MV_OK;
    for (size_t j = 0, offset = 0; j < ex->deferred && status == MV_OK; j++) {
        const product p = product_at(ex, j, mv_lookahead_due(&ex->ahead, j), offset);
        status = mv_checker_verify(&ex->checker, j, p.x, p.y, p.count);
        offset += words_of(ex, j, p.count);
    }
    return status;
}

mv_status mv_exchange_init(mv_exchange *exchange, mv_client *client, mv_link *link)
{
    *exchange = (mv_exchange){.linear = {begin, apply, end},
                              .client = client,
                              .link = link,
                              .ahead = {.supply = &client->supply}};
    return mv_checker_init(&exchange->checker, client, link);
}

void mv_exchange_release(mv_exchange *exchange)
{
    mv_checker_release(&exchange->checker);
    mv_lookahead_release(&exchange->ahead);
    mv_buffer_release(&exchange->claims);
}
