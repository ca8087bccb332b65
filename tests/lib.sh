# Shared by the tests of the command line. Each gets the binary as its argument, and runs in a
# folder of its own.
set -euo pipefail
binary=$(realpath "$1")
source=$(realpath "$(dirname "$0")/..")
shared=$source/../shared
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'echo "failed at line $LINENO: $BASH_COMMAND" >&2' ERR
cd "$scratch"

imiv() { "$binary" "$@"; }

fail() {
    echo "line ${BASH_LINENO[1]}: $*" >&2
    exit 1
}

same() { [ "$1" = "$2" ] || fail "expected '$1', got '$2'"; }

# gives EXPECTED FILTER ARGUMENT...: jq's FILTER makes EXPECTED of the command's JSON.
gives() {
    local got
    got=$(imiv "$3" --json "${@:4}" | jq -c "$2") || fail "imiv ${*:3} failed"
    [ "$1" = "$got" ] || fail "imiv ${*:3}: expected $1, got $got"
}

# exits STATUS MESSAGE ARGUMENT...
exits() {
    local status=0
    imiv "${@:3}" >/dev/null 2>error.log || status=$?
    [ "$status" = "$1" ] && grep -qF -- "$2" error.log || fail "imiv ${*:3}: status $status, $(cat error.log)"
}

skip() {
    echo "skipped: $*"
    exit 77
}
