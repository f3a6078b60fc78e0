#include "store/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/size.h"

mv_status mv_disk_read(int fd, const char *path, void *data, size_t bytes, size_t offset)
{
    for (size_t done = 0; done < bytes;) {
        const ssize_t moved = pread(fd, (char *)data + done, mv_min(bytes - done, MV_TRANSFER_MAX),
                                    (off_t)(offset + done));
        if (moved == 0)
            return mv_fail(MV_INVALID, "%s: the file is truncated", path);
        if (moved > 0)
            done += (size_t)moved;
        else if (errno != EINTR)
            return mv_fail_errno(MV_FAILED, "%s: cannot read", path);
    }
    return MV_OK;
}

mv_status mv_disk_write(int fd, const char *path, const void *data, size_t bytes, size_t offset)
{
    for (size_t done = 0; done < bytes;) {
        const ssize_t moved = pwrite(fd, (const char *)data + done,
                                     mv_min(bytes - done, MV_TRANSFER_MAX), (off_t)(offset + done));
        if (moved > 0)
            done += (size_t)moved;
        else if (moved == 0 || errno != EINTR)
            return mv_fail_errno(MV_FAILED, "%s: cannot write", path);
    }
    return MV_OK;
}

mv_status mv_disk_sync(int fd, const char *path)
{
    return fdatasync(fd) == 0 ? MV_OK : mv_fail_errno(MV_FAILED, "%s: cannot write", path);
}

static const char *folder_of(char copy[PATH_MAX], const char *path)
{
    snprintf(copy, PATH_MAX, "%s", path);
    return dirname(copy);
}

static bool still_named(int fd, const char *path)
{
    struct stat held, named;
    return fstat(fd, &held) == 0 && lstat(path, &named) == 0 && held.st_dev == named.st_dev &&
           held.st_ino == named.st_ino;
}

/* A name is removed only under the lock of the file that bears it, so two processes that both find
 * it abandoned cannot remove each other's replacement. */
static void remove_if_abandoned(const char *path)
{
    const int fd = open(path, O_RDWR | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return;
    if (flock(fd, LOCK_EX | LOCK_NB) == 0 && still_named(fd, path))
        unlink(path);
    close(fd);
}

mv_status mv_claim_take(mv_claim *claim, const char *target, const char *suffix, mode_t mode)
{
    const size_t size = strlen(target) + strlen(suffix) + 1;
    char *path = mv_alloc(size, 1);
    if (!path)
        return MV_FAILED;
    snprintf(path, size, "%s%s", target, suffix);
    remove_if_abandoned(path);

    mv_status status = MV_OK;
    const int fd = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (fd < 0 && errno != EEXIST)
        status = mv_fail_errno(errno == ENOENT || errno == ENOTDIR ? MV_INVALID : MV_FAILED,
                               "%s: cannot create", target);
    else if (fd < 0 || (flock(fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) ||
             !still_named(fd, path))
        status = mv_fail(MV_INVALID, "%s: another process is writing it (if none is, remove %s)",
                         target, path);
    if (status == MV_OK) {
        *claim = (mv_claim){path, fd};
        return MV_OK;
    }
    if (fd >= 0)
        close(fd);
    mv_free(path);
    return status;
}

static void forget(mv_claim *claim)
{
    close(claim->fd);
    mv_free(claim->path);
    *claim = (mv_claim){0};
}

mv_status mv_claim_publish(mv_claim *claim, const char *target, bool replace)
{
    /* The claim keeps our own writers out, so only a stranger could come between these steps. */
    mv_status status = mv_disk_sync(claim->fd, target);
    if (status == MV_OK)
        status = mv_disk_check_target(target, replace);
    if (status != MV_OK)
        return status;
    if (rename(claim->path, target) != 0)
        return mv_fail_errno(MV_FAILED, "%s: cannot create", target);
    forget(claim);

    char copy[PATH_MAX];
    const int folder = open(folder_of(copy, target), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return MV_OK; /* a folder may be writable and not readable */
    if (fsync(folder) != 0 && errno != EINVAL)
        status = mv_fail_errno(MV_FAILED, "%s: cannot write its folder", target);
    close(folder);
    return status;
}

void mv_claim_release(mv_claim *claim)
{
    if (!claim->path)
        return;
    if (still_named(claim->fd, claim->path))
        unlink(claim->path);
    forget(claim);
}

mv_status mv_disk_check_target(const char *target, bool replace)
{
    struct stat info;
    if (!*target)
        return mv_fail(MV_INVALID, "the name of the output is empty");
    if (stat(target, &info) != 0)
        return MV_OK;
    if (!S_ISREG(info.st_mode))
        return mv_fail(MV_INVALID, "%s: it exists, and is not a regular file", target);
    return replace ? MV_OK : mv_fail(MV_INVALID, "%s: it exists; --force replaces it", target);
}

mv_status mv_disk_check_room(const char *path, size_t size, size_t missing)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur < size)
        return mv_fail(MV_FAILED, "%s: it needs %s, and the limit on file size (ulimit -f) is %s",
                       path, mv_format_bytes(size).text, mv_format_bytes(limit.rlim_cur).text);
    char copy[PATH_MAX];
    struct statvfs disk;
    if (statvfs(folder_of(copy, path), &disk) != 0 || disk.f_blocks == 0)
        return MV_OK; /* this file system does not tell */
    const size_t room = mv_size_mul(disk.f_bavail, disk.f_frsize);
    if (room < missing)
        return mv_fail(MV_FAILED, "%s: not enough disk space: it needs %s, and %s is free", path,
                       mv_format_bytes(missing).text, mv_format_bytes(room).text);
    return MV_OK;
}
