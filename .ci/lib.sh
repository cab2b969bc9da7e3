# shellcheck shell=bash
# What the checks that start a service have in common.

fail() {
	echo "$(basename "$0"): $*" >&2
	exit 1
}

# await WHAT COMMAND... repeats the command until it succeeds.
await() {
	local what=$1 deadline=$((SECONDS + 40))
	shift
	until "$@"; do
		((SECONDS < deadline)) || fail "gave up waiting for $what"
		sleep 0.1
	done
}

# install_packages PACKAGE... installs Debian packages, and lets none start a service.
install_packages() {
	[ "$(dpkg-query --show --showformat='${db:Status-Status}\n' "$@" 2>/dev/null | grep -cx installed)" != $# ] || return 0
	local policy=/usr/sbin/policy-rc.d status=0 ours=
	if [ ! -e $policy ]; then
		ours=yes
		printf '#!/bin/sh\nexit 101\n' >$policy
		chmod +x $policy
	fi
	{ apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=60 install -qq --no-install-recommends "$@"; } >/dev/null || status=$?
	[ -z "$ours" ] || rm $policy
	return $status
}
