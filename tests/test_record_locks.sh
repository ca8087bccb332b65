# shellcheck shell=bash disable=SC2154
# A lock that a plain store frees keeps its holders apart in a replay, and other words order nothing.
. "$(dirname "$0")/lib.sh"
. "$source/tests/recorder.sh"
compile locks locks

# 200 rounds of 3,000 instructions take 75,000 ns. One after another, threads take that each, less a
# few rounds before the lock is known for one. A busy host can only add to it.
for how in {ticket,halves,clh,peterson}' in-turn' ticket yield mcs; do
    read -ra words <<<"$how"
    record -- ./locks "${words[@]}" >counter
    gives true '.core.cores_used >= 2 and .time_ns > .core.cores_used * 75000 * 0.95' run t.imt --scheme ns
done

# The counter is loaded just after an atomic, and another thread stored to it last. But under locks
# of their own the threads only update it, and under a mutex they are in order already.
for how in own mutex; do
    record -- ./locks $how >counter
    text_of_trace >records
    same 800 "$(grep -c "^store $(cat counter) 8" records)"
    same 0 "$(grep -cx "release $(cat counter)" records || true)"
done

# A word that a thread tests, but never waits for, looks like a lock. Turns end before its
# stores, so each thread waits at most 128 instructions in a round, and not the whole of it.
record -- ./locks polled >counter
gives true '.core.ordered_ns < .core.busy_ns' run t.imt --scheme ns

# A word is stored to only once, by a thread that has just stopped spinning. Twice 250,000 ns.
compile passed_on passed_on
record -- ./passed_on
gives true '.time_ns > 500000' run t.imt --scheme ns
