/* Maverick: private and verifiable matrix-vector multiplication over a prime field.
 *
 * These are the four protocols of the paper, on plain arrays, with its RAA codes. They need
 * neither MPI nor HDF5.
 *
 * Throughout:
 * - An element is a uint32_t below mv_modulus(). Anything else is refused: with MV_REJECTED if it
 *   is the server's, and otherwise with MV_INVALID.
 * - A matrix is rows x cols elements, row by row. x has cols elements and y has rows.
 * - The object comes first, then outputs, then inputs. Arrays may not overlap.
 * - Objects passed as const may be shared between threads.
 * - On failure a created object is NULL, and mv_error_message() gives the cause.
 * - Each _free function accepts NULL and wipes what is secret. */
#ifndef MAVERICK_MAVERICK_H
#define MAVERICK_MAVERICK_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define MV_API __attribute__((visibility("default")))

/* What a call came to. The values are also the exit statuses of the maverick program. */
typedef enum {
    MV_OK = 0,
    MV_FAILED = 1,   /* I/O or memory */
    MV_INVALID = 2,  /* bad usage or input */
    MV_REJECTED = 3, /* a check caught a wrong answer */
    MV_STOPPED = 75  /* interrupted, and resumable */
} mv_status;

/* The cause of the calling thread's latest failure. Valid until its next call into the library. */
MV_API const char *mv_error_message(void);

/* The prime p = 15 * 2^27 + 1. */
MV_API uint32_t mv_modulus(void);

/* Zero in a field, or NULL for the whole, means the default. */
typedef struct {
    unsigned lambda;  /* privacy, in bits: 80 to 256, default 128 */
    unsigned kappa;   /* soundness, in bits: 20 to 128, default 40 */
    unsigned threads; /* at most 1024, default 1 */
    uint64_t seed;    /* of the public codes. Secrets always come from the operating system. */
} mv_settings;

/* Protocols 1 and 3 */

/* The public parameters of one matrix: its codes and the tables P and Q, 64 bytes an entry. */
typedef struct mv_public mv_public;

/* Each dimension is from 1 to 2^24. The matrix is copied. */
MV_API mv_status mv_preprocess(mv_public **pp, const uint32_t *matrix, size_t rows, size_t cols,
                               const mv_settings *settings);
MV_API void mv_public_free(mv_public *pp);

/* Server: y = M x. */
MV_API mv_status mv_multiply(const mv_public *pp, uint32_t *y, const uint32_t *x);

/* Client, Protocol 1: MV_OK if y = M x, and otherwise MV_REJECTED, but for a chance of 2^-kappa. */
MV_API mv_status mv_verify(const mv_public *pp, const uint32_t *x, const uint32_t *y);

/* The client's secret state for one query. */
typedef struct mv_query mv_query;

/* Client, Protocol 3: hides x under a fresh mask. The server multiplies x_hat. */
MV_API mv_status mv_encrypt(const mv_public *pp, mv_query **query, uint32_t *x_hat,
                            const uint32_t *x);

/* Client, Protocol 3: verifies the server's y_hat, and only then gives y = M x. */
MV_API mv_status mv_decrypt(const mv_public *pp, uint32_t *y, const mv_query *query,
                            const uint32_t *y_hat);
MV_API void mv_query_free(mv_query *query);

/* Protocol 2 */

/* Matrices that are verified together, with their table Q_aux. */
typedef struct mv_batch mv_batch;

/* The members have one shape and equal settings, and outlive the batch. */
MV_API mv_status mv_batch_preprocess(mv_batch **batch, const mv_public *const *members,
                                     size_t count);
MV_API void mv_batch_free(mv_batch *batch);

/* The client's way to its server: has mv_batch_project run there, and brings back the result. */
typedef mv_status mv_batch_server(void *context, uint32_t *projection, size_t projection_words,
                                  const uint32_t *challenge, size_t challenge_words);

/* Server: answers a challenge. */
MV_API mv_status mv_batch_project(const mv_batch *batch, uint32_t *projection,
                                  size_t projection_words, const uint32_t *challenge,
                                  size_t challenge_words);

/* Client: like mv_verify, for x[count][cols] and y[count][rows], one claim for each member.
 * The claims must be fixed before the server sees a challenge: `server` may not change x or y. */
MV_API mv_status mv_batch_verify(const mv_batch *batch, const uint32_t *x, const uint32_t *y,
                                 mv_batch_server *server, void *context);

/* Protocol 4 */

/* The secret that leads from a concealed matrix back to the matrix. */
typedef struct mv_trapdoor mv_trapdoor;

/* Client: writes a pseudorandom matrix of the same shape, on which the other protocols then run. */
MV_API mv_status mv_conceal(mv_trapdoor **trapdoor, uint32_t *concealed, const uint32_t *matrix,
                            size_t rows, size_t cols, const mv_settings *settings);

/* Client: turns y, the verified product of the concealed matrix with x, into M x, in place. */
MV_API mv_status mv_reveal(const mv_trapdoor *trapdoor, uint32_t *y, const uint32_t *x);
MV_API void mv_trapdoor_free(mv_trapdoor *trapdoor);

#ifdef __cplusplus
}
#endif

#endif
