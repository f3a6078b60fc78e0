#ifndef MV_BASE_CLOCK_H
#define MV_BASE_CLOCK_H

/* Seconds on a monotonic clock with an arbitrary origin. */
double mv_now(void);

/* Returns at once when seconds <= 0. A signal does not cut the sleep short. */
void mv_sleep(double seconds);

#endif
