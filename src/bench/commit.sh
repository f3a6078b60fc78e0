#!/bin/sh
# Prints the commit that the source tree in $1 comes from: git's word for it, or in a tarball that
# of the file which `make dist` left there.
set -eu
if [ -e "$1/.git" ] && git -C "$1" describe --always --dirty --abbrev=12 --exclude '*' 2>/dev/null; then
    exit 0
fi
cat "$1/.commit" 2>/dev/null || echo unknown
