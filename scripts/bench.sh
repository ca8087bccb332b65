#!/usr/bin/env bash
# bench.sh IMIV [DRAMSIM3 CONFIG]: the speed figures of docs/performance.md. Each is the best of
# three runs of the whole process.
set -euo pipefail
imiv=$(realpath "$1")
peer=${2:+$(realpath "$2")}
peer_config=${3:+$(realpath "$3")}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# Sets $seconds and $kib.
measure() {
    for _ in 1 2 3; do
        local start=$EPOCHREALTIME
        /usr/bin/time -f %M -o peak "$@" >/dev/null
        echo "$start $EPOCHREALTIME $(cat peak)"
    done | awk '{ print $2 - $1, $3 }' | sort -g | sed -n 1p >best
    read -r seconds kib <best
}

# report LABEL COUNT COMMAND...
report() {
    measure "${@:3}"
    awk -v label="$1" -v n="$2" -v s="$seconds" -v k="$kib" -v peer="${peer_rate:-0}" 'BEGIN {
        printf "%-38s %8.3f s %5.0f MiB", label, s, k / 1024
        if (n) printf " %8.2f M/s", n / s / 1e6
        if (n && peer) printf " %6.1fx DRAMsim3", n / s / peer
        print "" }'
}

random_trace() {
    "$imiv" gen random --requests "$1" --text -o - | awk '$1 == "read" || $1 == "write" { print $2, toupper($1), 0 }' >"$2"
}
random_trace 1000000 random.trace
if [ -n "$peer" ]; then
    # DRAMsim3 runs for a number of cycles, so its rate is over the requests that it finished.
    measure "$peer" "$peer_config" -t random.trace -c 4000000 -o .
    done_count=$(jq '[.[] | .num_reads_done + .num_writes_done] | add' dramsim3.json)
    peer_rate=$(awk -v n="$done_count" -v s="$seconds" 'BEGIN { print n / s }')
    echo "DRAMsim3: $done_count requests in $seconds s, $peer_rate a second"
fi
for scheme in ns imiv bl; do report "$scheme" 1000000 "$imiv" run random.trace --scheme $scheme; done
report "imiv --functional" 1000000 "$imiv" run random.trace --functional
huge=(--set nvm.dimms=12 --set nvm.capacity=8TiB)
report "imiv, 12 DIMMs of 8 TiB" 1000000 "$imiv" run random.trace "${huge[@]}"
peer_rate=0
random_trace 10000000 long.trace
report "imiv, ten times the trace" 10000000 "$imiv" run long.trace
echo '0x0 R' >one.trace
report "start-up, 12 DIMMs of 8 TiB" 0 "$imiv" run one.trace "${huge[@]}"

[ -x "$(dirname "$imiv")/libexec/imiv-workload" ] || exit 0
for workload in btree randrw kvstore; do
    "$imiv" record --workload $workload -o w.imt
    accesses=$("$imiv" info w.imt --json | jq '.loads + .stores')
    report "$workload: record, set-up included" "$accesses" "$imiv" record --workload $workload -o w.imt
    report "$workload: imiv" "$accesses" "$imiv" run w.imt
    report "$workload: nine schemes" "$accesses" "$imiv" compare w.imt
done
"$imiv" record --workload btree --size 1000 -o w.imt
accesses=$("$imiv" info w.imt --json | jq '.loads + .stores')
report "btree: record, little set-up" "$accesses" "$imiv" record --workload btree --size 1000 -o w.imt
