/* Maverick: private and verifiable matrix-vector multiplication over a prime field. */
#ifndef MAVERICK_MAVERICK_H
#define MAVERICK_MAVERICK_H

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

#endif
