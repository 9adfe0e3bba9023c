#!/bin/sh
# Usage, as root: install-packages.sh <path of policy-rc.d> <package>...
set -eu
policy=$1
shift

# The tests start their own servers, on loopback. This keeps the packages from starting theirs.
if [ ! -e "$policy" ]; then
  trap 'rm -f "$policy"' EXIT
  # A shell that is killed by a signal runs no EXIT trap.
  trap 'exit 130' HUP INT TERM
  printf '#!/bin/sh\nexit 101\n' >"$policy"
  chmod 755 "$policy"
fi

export DEBIAN_FRONTEND=noninteractive
apt-get update -qq
# One package that this release lacks would keep all the others out.
for name; do
  shift
  if apt-cache show "$name" >/dev/null 2>&1; then set -- "$@" "$name"; else echo "apt has no $name." >&2; fi
done
apt-get install -y -qq --no-install-recommends --no-remove "$@"
