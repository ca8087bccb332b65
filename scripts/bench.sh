#!/usr/bin/env bash
# bench.sh IMIV [DRAMSIM3 CONFIG]: the speed figures of docs/performance.md. Each is the median of
# ROUNDS runs of the whole process. A run that is compared with another is paired with one made just
# before it, and the figure is the median of the pairs' ratios, so a noisy spell slows both alike.
set -euo pipefail
imiv=$(realpath "$1")
peer=${2:+$(realpath "$2")}
peer_config=${3:+$(realpath "$3")}
rounds=${ROUNDS:-5}
if [ -n "$peer" ] && [ -z "$peer_config" ]; then
    for folder in "$(dirname "$peer")"/{.,..}; do
        [ ! -f "$folder/configs/DDR4_8Gb_x8_2666.ini" ] || peer_config=$folder/configs/DDR4_8Gb_x8_2666.ini
    done
    : "${peer_config:?DDR4_8Gb_x8_2666.ini is not beside the peer; give PEER_CONFIG}"
fi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# measure LABEL COUNT BASE COMMAND...: BASE is the label of the run that it is paired with, or empty.
measure() {
    local start=$EPOCHREALTIME
    /usr/bin/time -f %M -o peak "${@:4}" >/dev/null 2>errors || { cat errors >&2; return 1; }
    printf '%s\t%s\t%s\t%s\t%s\t%s\n' "$1" "$2" "$3" "$start" "$EPOCHREALTIME" "$(cat peak)" >>measured
}

report() {
    jq -Rrn 'def median: sort | (.[(length - 1) / 2 | floor] + .[length / 2 | floor]) / 2;
        def rounded: . * 100 | round / 100;
        [foreach (inputs | split("\t")) as [$name, $count, $base, $from, $to, $kib] ({};
            .[$name] = {name: $name, base: $base, seconds: (($to | tonumber) - ($from | tonumber)), kib: ($kib | tonumber)}
            | .[$name].rate = ($count | tonumber) / .[$name].seconds;
            .[$name] + {ratio: (if .[$base] then .[$name].rate / .[$base].rate else null end)})]
        | to_entries | group_by(.value.name) | sort_by(.[0].key)[] | map(.value)
        | [.[0].name, "\(map(.seconds) | median | . * 1000 | round / 1000) s", "\(map(.kib) | median / 1024 | round) MiB",
           "\(map(.rate) | median / 1e6 | . * 1000 | round / 1000) M/s",
           if .[0].ratio then "\(map(.ratio) | median | rounded) x the rate of \(.[0].base)" else "" end]
        | @tsv' measured | awk -F '\t' '{ printf "%-36s %9s %8s %12s  %s\n", $1, $2, $3, $4, $5 } END { print "" }'
    rm measured
}

random_trace() {
    "$imiv" gen random --requests "$1" --text -o - | awk '$1 == "read" || $1 == "write" { print $2, toupper($1), 0 }' >"$2"
}

# against_peer LABEL OPTION...
against_peer() {
    [ -z "$peer" ] || measure DRAMsim3 "$finished" "" "${peer_run[@]}"
    measure "$1" 1000000 DRAMsim3 "$imiv" run random.trace --threads 1 "${@:2}"
}

# The same million requests, dealt out among 24 threads in turns of a thousand.
threaded_trace() {
    awk 'BEGIN { print "# imiv-trace 2" } NR % 1000 == 1 { print "thread", int(NR / 1000) % 24 }
        { print tolower($2), $1, "750" }' random.trace >"$1"
}

random_trace 1000000 random.trace
random_trace 10000000 long.trace
threaded_trace threads.trace
echo '0x0 R' >one.trace
if [ -n "$peer" ]; then
    # DRAMsim3 runs for a number of cycles, so its rate is over the requests that it finished.
    peer_run=("$peer" "$peer_config" -t random.trace -c 2000000 -o .)
    "${peer_run[@]}" >/dev/null
    finished=$(jq '[.[] | .num_reads_done + .num_writes_done] | add' dramsim3.json)
fi
for ((round = 0; round < rounds; round++)); do
    against_peer ns --scheme ns
    against_peer bl --scheme bl
    against_peer "imiv --functional" --functional
    against_peer imiv
    measure "imiv, 24 cores on 6 DIMMs" 1000000 imiv "$imiv" run threads.trace --threads 1 --set nvm.dimms=6
    measure "imiv, ten times the trace" 10000000 imiv "$imiv" run long.trace --threads 1
    measure "start-up, 12 DIMMs of 8 TiB" 0 "" "$imiv" run one.trace --set nvm.dimms=12 --set nvm.capacity=8TiB
    measure "attack on imiv-auth" 20000 "" "$imiv" attack --scheme imiv-auth --runs 20000
done
report

[ -x "$(dirname "$imiv")/libexec/imiv-workload" ] || exit 0
for workload in arrswp queue bst btree ctree hmap kvstore rbtree randrw seqrw; do
    "$imiv" record --workload $workload -o w.imt 2>/dev/null
    accesses=$("$imiv" info w.imt --json | jq '.loads + .stores')
    awk -v bytes="$(stat -c %s w.imt)" -v accesses="$accesses" -v name=$workload \
        'BEGIN { printf "%s: %d accesses, in %.2f B each\n", name, accesses, bytes / accesses }'
    for ((round = 0; round < rounds; round++)); do
        measure "record, set-up included" "$accesses" "" "$imiv" record --workload $workload -o again.imt
        measure imiv "$accesses" "" "$imiv" run w.imt
        measure "imiv, --threads 2" "$accesses" "" "$imiv" run w.imt --threads 2
        measure "nine schemes" "$accesses" imiv "$imiv" compare w.imt
    done
    report
done
