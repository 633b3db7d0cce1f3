/* Preloaded into a job, this draws its publishing renames out, so that a fault can be aimed between two of them. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

int rename(const char *from, const char *to) {
    if (strstr(from, "_synpart-staging-") || strstr(to, "_synpart-staging-")) {
        usleep(20000);
    }
    return renameat(AT_FDCWD, from, AT_FDCWD, to);
}
