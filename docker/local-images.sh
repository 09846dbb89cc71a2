#!/usr/bin/env bash
# Builds stand-ins for the three official images from Debian's packages and this machine's Go, for a machine
# that can pull none. Run it as root, with debootstrap installed. It prints the variables that select them:
#
#   docker/local-images.sh > .env
set -euo pipefail
cd "$(dirname "$0")/.."
exec 3>&1 1>&2

work=$(mktemp -d)
trap 'rm -rf --one-file-system "$work"' EXIT
root=$work/debian

# image VARIABLE NAME FOLDER [DOCKERFILE LINE]... imports a folder.
image() {
	local variable=$1 name=xvid-local/$2 folder=$3 line changes=()
	for line in "${@:4}"; do changes+=(--change "$line"); done
	tar -C "$folder" --exclude='./var/cache/apt/*' --exclude='./usr/share/doc/*' -c . | docker import "${changes[@]}" - "$name"
	echo "$variable=$name" >&3
}

debootstrap --variant=minbase --include=busybox-static,ca-certificates,gcc,libc6-dev bookworm "$root" ${DEBIAN_MIRROR:+"$DEBIAN_MIRROR"}
path=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin

install -D "$root/bin/busybox" "$work/busybox/bin/busybox"
chroot "$work/busybox" /bin/busybox --install -s /bin
install -d -m 1777 "$work/busybox/tmp"
image XVID_BASE_IMAGE busybox "$work/busybox" "ENV PATH=$path"

# The modules come along, so that a build needs no network. Run this again when go.mod has changed.
cp -a "$root" "$work/golang"
cp -aL "$(go env GOROOT)" "$work/golang/usr/local/go"
go mod download
downloads=$(go env GOMODCACHE)/cache/download
GOMODCACHE=$work/golang/go/pkg/mod GOPROXY=file://$downloads GOFLAGS=-modcacherw go mod download
image XVID_GO_IMAGE golang "$work/golang" "ENV PATH=/usr/local/go/bin:$path" "ENV GOPATH=/go" "ENV GOPROXY=off"

install -D /dev/stdin "$root/etc/postgresql-common/createcluster.conf" <<<'create_main_cluster = false'
install /dev/stdin "$root/usr/sbin/policy-rc.d" <<<$'#!/bin/sh\nexit 101'
DEBIAN_FRONTEND=noninteractive chroot "$root" apt-get install -qy --no-install-recommends -o Dpkg::Options::=--force-confold postgresql-15
chroot "$root" install -d -o postgres -g postgres -m 1777 /var/lib/postgresql/data
image XVID_POSTGRES_IMAGE postgres "$root" "ENV PATH=/usr/lib/postgresql/15/bin:$path"
