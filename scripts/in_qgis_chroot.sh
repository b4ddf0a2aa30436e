#!/bin/sh
# Run a command in Debian 13, which has QGIS 3.40 and pyproj 3.7. It sees the project and /tmp. Needs root.
# usage: in_qgis_chroot.sh FOLDER COMMAND...    The first run builds the system in FOLDER (about 2 GB).
set -eu
root=$(realpath -m "$1")
shift
project=$(realpath "$(dirname "$0")/..")

if [ ! -e "$root/.ready" ]; then
    # With no Debian mirror in this machine's apt sources, debootstrap takes its own default.
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)
    debootstrap --variant=minbase trixie "$root" $mirror
    DEBIAN_FRONTEND=noninteractive chroot "$root" apt-get install --yes --no-install-recommends \
        qgis python3-qgis qgis-providers python3-scipy python3-pyproj xvfb xauth
    chroot "$root" apt-get clean
    touch "$root/.ready"
fi

# The mounts are private to this namespace, so none outlives the command or stands in the way of `rm -r`.
exec unshare --mount sh -euc '
    root=$1 project=$2
    shift 2
    mount -t proc proc "$root/proc"
    for folder in /tmp "${TMPDIR:-/tmp}" "$project"; do
        mkdir -p "$root$folder"
        mount --rbind "$folder" "$root$folder"
    done
    exec chroot "$root" env --chdir="$project" LANG=C.UTF-8 "$@"
' sh "$root" "$project" "$@"
