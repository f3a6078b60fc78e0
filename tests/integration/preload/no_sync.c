/* For LD_PRELOAD: a disk that takes writes, and then cannot make them durable. */
#include <errno.h>
#include <unistd.h>

int fsync(int fd)
{
    (void)fd;
    errno = EIO;
    return -1;
}

int fdatasync(int fildes)
{
    return fsync(fildes);
}
