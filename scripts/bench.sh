#!/usr/bin/env bash
# bench.sh IMIV [DRAMSIM3 CONFIG]: the speed figures of docs/performance.md. Each is the best of
# five runs of the whole process. The runs take turns, so that a noisy machine slows all alike.
set -euo pipefail
imiv=$(realpath "$1")
peer=${2:+$(realpath "$2")}
peer_config=${3:+$(realpath "$3")}
if [ -n "$peer" ] && [ -z "$peer_config" ]; then
    for folder in "$(dirname "$peer")"/{.,..}; do
        [ ! -f "$folder/configs/DDR4_8Gb_x8_2666.ini" ] || peer_config=$folder/configs/DDR4_8Gb_x8_2666.ini
    done
    : "${peer_config:?DDR4_8Gb_x8_2666.ini is not beside the peer; give PEER_CONFIG}"
fi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# measure LABEL COUNT COMMAND...
measure() {
    local start=$EPOCHREALTIME
    /usr/bin/time -f %M -o peak "${@:3}" >/dev/null
    printf '%s\t%s\t%s\t%s\t%s\n' "$1" "$2" "$start" "$EPOCHREALTIME" "$(cat peak)" >>times
}

# report [LABEL]: prints the best of each label's times, and its rate over that of LABEL.
report() {
    awk -F '\t' -v base="${1:-}" '
        !($1 in best) { order[++labels] = $1 }
        !($1 in best) || $4 - $3 < best[$1] { best[$1] = $4 - $3; count[$1] = $2; kib[$1] = $5 }
        END {
            for (i = 1; i <= labels; i++) {
                l = order[i]
                printf "%-36s %7.3f s %6.1f MiB", l, best[l], kib[l] / 1024
                if (count[l]) printf " %7.2f M/s", count[l] / best[l] / 1e6
                if (count[l] && base in best && l != base)
                    printf " %6.1fx %s", count[l] / best[l] / (count[base] / best[base]), base
                print ""
            }
            print ""
        }' times
    rm times
}

random_trace() {
    "$imiv" gen random --requests "$1" --text -o - | awk '$1 == "read" || $1 == "write" { print $2, toupper($1), 0 }' >"$2"
}
random_trace 1000000 random.trace
random_trace 10000000 long.trace
echo '0x0 R' >one.trace
huge=(--set nvm.dimms=12 --set nvm.capacity=8TiB)
if [ -n "$peer" ]; then
    # DRAMsim3 runs for a number of cycles, so its rate is over the requests that it finished.
    peer_run=("$peer" "$peer_config" -t random.trace -c 4000000 -o .)
    "${peer_run[@]}" >/dev/null
    finished=$(jq '[.[] | .num_reads_done + .num_writes_done] | add' dramsim3.json)
fi
for _ in {1..5}; do
    [ -z "$peer" ] || measure DRAMsim3 "$finished" "${peer_run[@]}"
    for scheme in ns bl imiv; do measure $scheme 1000000 "$imiv" run random.trace --scheme $scheme; done
    measure "imiv --functional" 1000000 "$imiv" run random.trace --functional
    measure "imiv, 12 DIMMs of 8 TiB" 1000000 "$imiv" run random.trace "${huge[@]}"
    measure "imiv, ten times the trace" 10000000 "$imiv" run long.trace
    measure "start-up" 0 "$imiv" run one.trace
    measure "start-up, 12 DIMMs of 8 TiB" 0 "$imiv" run one.trace "${huge[@]}"
done
report DRAMsim3

[ -x "$(dirname "$imiv")/libexec/imiv-workload" ] || exit 0
for workload in btree randrw kvstore; do
    "$imiv" record --workload $workload -o w.imt
    accesses=$("$imiv" info w.imt --json | jq '.loads + .stores')
    for _ in {1..5}; do
        measure "$workload: record, set-up included" "$accesses" "$imiv" record --workload $workload -o again.imt
        measure "$workload: imiv" "$accesses" "$imiv" run w.imt
        measure "$workload: nine schemes" "$accesses" "$imiv" compare w.imt
    done
    report
done
