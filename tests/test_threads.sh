# shellcheck shell=bash disable=SC2154
# Several cores, against times and counts derived by hand from the figures in cores.sh.
. "$(dirname "$0")/lib.sh"
. "$source/tests/cores.sh"
cores='[.time_ns, .core.cores_used]'

# A trace must have an access. This one is done within the work that follows it.
w300='store 4096 8;work 299'
three='store 4096 8;work 999;thread 1;work 1000;thread 2;work 1000'
counts '[1000,3]' "$cores" "$three"
counts '[2000,2]' "$cores" "$three" --set core.count=2
sed -i '1s/2/1/' t
gives '[3000,1]' "$cores" run t --scheme ns "${machine[@]}"
counts '[2000,24]' "$cores" "$(printf 'thread %d;work 1000;' {0..24})thread 1;store 0 8" --set dram.latency=0ns

takes '300 + 500' "$w300;spawn 1;work 100;thread 1;work 500"
counts '[800,200]' '[.time_ns, .core.ordered_ns]' "$w300;release 8;thread 1;work 100;acquire 8;work 500"
takes '100 + 500' "$w300;release 8;thread 1;work 100;acquire 16;work 500"
takes '100 + 500' "thread 1;work 100;acquire 8;work 500;thread 0;$w300;release 8"
takes '400 + 500' "$w300;release 8;work 100;release 8;thread 1;acquire 8;work 500"
# A release waits for the loads before it.
takes '101 + 500' 'load 0 8 0;release 8;thread 1;acquire 8;work 500'
# So does an acquire that blocks, even if the release comes meanwhile; but not one that does not block.
takes '101 + 200' 'work 50;release 8;thread 1;load 0 8 0;acquire 8;work 200'
takes '203 + 200' 'work 50;release 8;thread 1;load 0 8 0;load 64 8 1;acquire 8;work 200'
takes '1 + 60 + 100' 'work 50;release 8;thread 1;load 0 8 0;work 60;acquire 8;work 100'
# A thread that blocks finishes its persists first.
takes '1 + 200 + 100000' 'ntstore A 64;idle;work 100000'
counts '[1,0]' '[.requests.writes, .core.ordered_ns]' 'work 50;release 8;thread 1;ntstore A 8;acquire 8'

# After a warm-up, the threads start together from where the trace has them, late ones too.
counts '[501,2]' '[.time_ns, .core.accesses]' \
    'load 0 8;work 1000;load 0 8;thread 1;load 64 8;work 500;load 64 8;thread 0;load 0 8' --warmup 3
counts '[501,1]' '[.time_ns, .core.accesses]' 'work 1000;load 0 8;thread 1;work 400;load 64 8' --warmup 1

trace 'thread 1;idle;thread 0;work 1;thread 1;load 64 8;thread 0;load 0 8;work 1000;load 0 8;thread 1;work 500;load 64 8'
exits 0 'out of step' run t --scheme ns "${machine[@]}" --warmup 3
counts '[]' '[.warnings[] | select(test("out of step"))]' \
    'load 0 8;work 10;load 0 8;thread 1;load 64 8;work 500;load 64 8' --warmup 3
# A thread is not left waiting for a mark that is made while it finishes its loads.
counts '[3,2]' '[.core.accesses, .requests.writes]' \
    'spawned;spawn 1;thread 1;load A 8 0;thread 0;load 0 8 0;work 100;load 0 8 0;thread 1;store B 8;store B 8' \
    --warmup 2 --set persistency=strict

# Atomics on one address keep their order, and the line comes from the other core in L3's time.
takes '500 + 110 + 1 + 25 + 9' 'work 500;atomic 0 8;thread 1;atomic 0 8'
takes '500 + 110' 'work 500;atomic 0 8;thread 1;atomic 64 8'

# So does the first plain store that a thread makes there afterwards, as to give a spin lock back.
takes '110 + 500 + 1 + 1 + 25 + 9' 'atomic 0 8;load 8 8;work 499;store 0 8;thread 1;atomic 0 8'
# That thread does not wait for its own stores there.
takes '110 + 2 + 500' 'atomic 0 8;store 4096 8;store 0 8;work 500'
takes '110 + 1 + 500 + 1' 'atomic 0 8;store 0 8;work 500;store 0 8;thread 1;atomic 0 8' --set l3.latency=0ns

# A line is read from the other core, taken from it for a store, and read back.
to1='release 8;thread 1;acquire 8'
to0='release 8;thread 0;acquire 8'
counts '[179,3,1]' '[.time_ns, .core.lines_moved, .dram.reads]' "store 0 8;$to1;load 0 8;store 0 8;$to0;load 0 8"
# Wherever it goes, it stays dirty, once.
written='[.requests.reads, .requests.writes, .core.unwritten_lines]'
for access in load store; do
    counts '[1,0,1]' "$written" "store A 8;$to1;$access A 8"
    counts '[1,1,0]' "$written" "store A 8;$to1;$access A 8;$to0;clwb A;$to1;clwb A"
done
counts '[1,1,0]' "$written" "store A 8;$to1;clwb A"

# Thread 1 would reach its sync before the store that came first in the trace. It waits for a thread
# that does not sync there, or has ended. Any other writes the line back at its own next sync.
all='sync A 4096'
for last in 'work 1' idle exit; do
    counts '[1,1,0]' "$written" "work 1000;store A 8;$last;thread 1;$all"
done
counts '[2,2,0]' "$written" "store A 8;$all;work 1000;store B 8;exit;thread 1;$all"
counts '[[2,2,0],0]' "[$written, .core.ordered_ns]" "store A 8;$all;work 1000;store B 8;thread 1;work 1;$all;thread 0;$all"
counts '[[1,0,1],0]' "[$written, .core.ordered_ns]" 'work 1000;store A 8;thread 1;work 1;sync B 64'

# A flusher that sleeps waits even for a thread that has synced. If it does not, the loss is warned of.
rounds() { echo "store A 8;$all$(printf ";thread 0;work 1000;store B 8;thread 1;$1;$all%.0s" {1..10})"; }
counts 11 .requests.writes "$(rounds idle)"
trace "$(rounds 'work 1')"
exits 0 'syncs wrote back 11 lines in the recorded order, but only 1 ' run t --scheme ns "${machine[@]}"
# One with a line of its own waits once the other has dirtied more again, so four of 31 writes are lost.
counts 27 .requests.writes "$(rounds 'idle;store 0x100080 8' | sed 's/store B 8/&;store 0x1000c0 8/g')"
# Peers that sleep, and each sync once a round, do not wait for each other.
peer="thread 0;work 1000;store A 8;store B 8"
counts 0 .core.ordered_ns "store A 8;$all$(printf ";$peer;thread 2;work 1;$all;$peer;thread 1;idle;store 0x100080 8;$all;thread 0;$all%.0s" {1..5})"
# A thread with lines of its own does not wait for one that will sync later, even after a sleep.
counts '[13,0]' '[.requests.writes, .core.ordered_ns]' "store A 8;$all;work 100000;store A 8;store B 8;thread 1$(
    printf ";idle;store 0x100080 8;$all%.0s" {1..10});thread 0;$all"

counts '[3,3,0]' "$written" "store A 8;sync A 64;work 1000;store B 8;thread 1;sync B 64;thread 0;store 0x100080 8;sync 0x100080 64"
# It does not wait for a thread with no more lines than its own.
counts 0 .core.ordered_ns "work 1000;store A 8;thread 1;store B 8;$all"
# A thread's sync is not free because another's has waited for its lines. The two share the 20
# flushes, at most one each 50 ns.
counts true '.time_ns > 105000 + 9 * 50' \
    "$(printf 'store %d 8;' $(seq 1048576 64 1049792))work 5000;load 0 8 0;thread 1;$all;thread 0;$all;work 100000" \
    --set dram.latency=0ns

# A sync does not wait for an ended thread with fewer lines, until its own thread has joined it.
ended="work 1000;store A 8;release 8;exit;thread 1;store B 8;$all"
counts '[[2,1,1],0]' "[$written, .core.ordered_ns]" "$ended"
counts '[2,2,0]' "$written" "$ended;acquire 8;$all"
# Others then wait for the one that joined, unless the one that ended synced for itself.
joined="release 8;exit;thread 1;store B 8;$all;thread 2;acquire 8;thread 1;$all;work 5000"
counts '[2,true]' '[.requests.writes, .time_ns > 15000]' "work 10000;store A 8;$joined"
counts true '.time_ns < 12000' "store A 8;$all;work 10000;store A 8;$joined"
# However many have ended.
counts '[101,0]' '[.requests.writes, .core.unwritten_lines]' "$(for ((i = 1; i <= 100; i++)); do
    printf 'thread %d;work 1000;store %d 8;release %d;exit;' $i $((0x100000 + i * 64)) $i
done)thread 0;store A 8;sync A 32768;$(printf 'acquire %d;' {1..100})sync A 32768" --set core.count=64

# At random: threads 0 and 1 never sync, 2 ends, 3 and 4 sync last, and then 5, which has no lines.
# Each line is stored to once.
for seed in 1 2 3 4 5 6; do
    trace "$(awk -v seed=$seed 'BEGIN { srand(seed)
        while (lines < 300) {
            printf "thread %d;", thread = int(rand() * 5)
            printf "work %d;store %d 8;", 1 + rand() * 300 * (5 - thread), 2^20 + 64 * lines++
            if (thread > 1 && rand() < 0.3) printf "sync A 32768;"
            if (rand() < 0.05) printf "%s;", rand() < 0.5 ? "idle" : "acquire 8;release 8"
        }
        printf "thread 2;exit;thread 3;sync A 32768;thread 4;sync A 32768;thread 5;sync A 32768" }')"
    gives '[[300,0]]' '[.runs[] | [.requests.writes, .core.unwritten_lines]] | unique' \
        compare t --schemes ns,bl "${machine[@]}" --set core.count=$((seed - 1))
done

# A thread runs from time 0 however late it appears, and an idle one wakes on time.
hits() { awk -v count="$1" 'BEGIN { while (count--) print "load 0 8" }'; }
around() {
    trace "$1"
    { hits "$2" && tr ';' '\n' <<<"$3"; } >>t
}
around '' 100000 'thread 1;work 100000'
gives 100100 .time_ns run t --scheme ns "${machine[@]}"
around 'spawned;spawn 1;thread 1;work 10;idle;thread 0' 100000 'release 8;thread 1;acquire 8;work 5'
gives 100105 .time_ns run t --scheme ns "${machine[@]}"
around 'spawned;spawn 1;thread 1;work 10;idle;thread 0;work 20;release 8' 100000 'thread 1;acquire 8;work 200000'
gives 200020 .time_ns run t --scheme ns "${machine[@]}"

# On one core, a flusher gets a turn after each 4 ms of a thread that only hits.
trace 'spawned;spawn 1'
awk 'BEGIN { for (i = 1; i <= 20000; i++)
    print "work 1000\nstore 0x100000 8" (i % 4000 ? "" : "\nthread 1\nsync 0x100000 64\nidle\nthread 0") }' >>t
gives 5 .requests.writes run t --scheme ns "${machine[@]}" --set core.count=1

# The lines of the first cores are still found once more cores have started.
around 'spawned;store 64 8;spawn 1;thread 1;store 128 8;release 8;idle;thread 0;acquire 8' 600000 \
    'spawn 2;spawn 3;thread 3;work 1;thread 2;load 64 8;load 128 8'
gives '[2,3]' '[.core.lines_moved, .dram.reads]' run t --scheme ns "${machine[@]}"

# What is read far ahead waits in TMPDIR, and a lack of room there is an error.
around '' 1700000 'thread 1;work 1'
TMPDIR=$scratch/none exits 1 'TMPDIR: No such file' run t --scheme ns
(
    trap '' XFSZ
    ulimit -f 100
    exits 1 'TMPDIR: ' run t --scheme ns
)
