/* For LD_PRELOAD: a disk that takes writes, and then cannot make those to a "masks.h5" durable. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

int fsync(int fd)
{
    char link[64], path[PATH_MAX] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    if (readlink(link, path, sizeof path - 1) > 0 && !strstr(path, "/masks.h5"))
        return 0;
    errno = EIO;
    return -1;
}

int fdatasync(int fildes)
{
    return fsync(fildes);
}
