/* The four protocols on a small matrix. With Maverick installed:
 *
 *     cc delegate.c $(pkg-config --cflags --libs maverick)
 */
#include <maverick/maverick.h>
#include <stdio.h>
#include <string.h>

enum { ROWS = 300, COLS = 400 };

static uint32_t matrix[ROWS * COLS], concealed[ROWS * COLS], x[COLS], expected[ROWS];

/* Protocol 3: the server sees x_hat alone. */
static mv_status delegate(const mv_public *pp, uint32_t y[ROWS])
{
    uint32_t x_hat[COLS], y_hat[ROWS];
    mv_query *query;
    mv_status status = mv_encrypt(pp, &query, x_hat, x);
    if (status == MV_OK)
        status = mv_multiply(pp, y_hat, x_hat); /* on the server */
    if (status == MV_OK)
        status = mv_decrypt(pp, y, query, y_hat);
    mv_query_free(query);
    return status;
}

/* A real client would send the challenge over its network here. */
static mv_status ask_server(void *batch, uint32_t *projection, size_t projection_words,
                            const uint32_t *challenge, size_t challenge_words)
{
    return mv_batch_project(batch, projection, projection_words, challenge, challenge_words);
}

/* Protocol 2, for a batch of one. */
static mv_status verify_in_batch(const mv_public *pp, const uint32_t y[ROWS])
{
    mv_batch *batch;
    mv_status status = mv_batch_preprocess(&batch, &pp, 1);
    if (status == MV_OK)
        status = mv_batch_verify(batch, x, y, ask_server, batch);
    mv_batch_free(batch);
    return status;
}

/* Protocol 4: the server does not see the matrix either. */
static mv_status delegate_concealed(uint32_t y[ROWS])
{
    mv_trapdoor *trapdoor;
    mv_public *pp = NULL;
    mv_status status = mv_conceal(&trapdoor, concealed, matrix, ROWS, COLS, NULL);
    if (status == MV_OK)
        status = mv_preprocess(&pp, concealed, ROWS, COLS, NULL);
    if (status == MV_OK)
        status = delegate(pp, y);
    if (status == MV_OK)
        status = mv_reveal(trapdoor, y, x);
    mv_public_free(pp);
    mv_trapdoor_free(trapdoor);
    return status;
}

static int show(const char *what, int holds)
{
    printf("%s: %s\n", what, holds ? "yes" : mv_error_message());
    return holds;
}

int main(void)
{
    for (uint32_t j = 0; j < COLS; j++) {
        x[j] = j % 10;
        for (uint32_t i = 0; i < ROWS; i++) {
            matrix[i * COLS + j] = (i + 3 * j) % 100;
            expected[i] += matrix[i * COLS + j] * x[j];
        }
    }
    mv_public *pp;
    uint32_t y[ROWS];
    if (!show("preprocessed", mv_preprocess(&pp, matrix, ROWS, COLS, NULL) == MV_OK))
        return 1;
    int good = show("private product", delegate(pp, y) == MV_OK && !memcmp(y, expected, sizeof y));
    good &= show("batch accepts it", verify_in_batch(pp, expected) == MV_OK);
    good &=
        show("private matrix", delegate_concealed(y) == MV_OK && !memcmp(y, expected, sizeof y));
    expected[7]++;
    good &= show("a wrong product is caught", mv_verify(pp, x, expected) == MV_REJECTED);
    mv_public_free(pp);
    return !good;
}
