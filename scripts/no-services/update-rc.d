#!/bin/sh
# Registers a new init script as disabled, which upgrades respect. A known one stays as it is.
[ "${2:-}" != defaults ] || set -- "$1" defaults-disabled
PATH=/usr/sbin:/usr/bin:/sbin:/bin exec update-rc.d "$@"
