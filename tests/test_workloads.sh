# shellcheck shell=bash
# Each workload: its share of NVM writes, its trace's size, its own check, and a kill mid-run.
. "$(dirname "$0")/lib.sh"
workload=$(dirname "$binary")/libexec/imiv-workload
[ -x "$workload" ] || skip "the workloads were not built"
export PMEM_IS_PMEM_FORCE=1

# The paper's NVM writes for each 1,000 accesses.
for row in arrswp:13.1 queue:1.89 bst:3.89 btree:2.2 ctree:0.3 hmap:2.2 kvstore:55.6 rbtree:1.39 randrw:9.3 seqrw:13.9; do
    name=${row%:*}
    imiv record -o t.imt --workload "$name" --size 5000 --ops 200
    gives true "(.loads + .stores) as \$all | (.nvm_stores / \$all * 1000 / ${row#*:} | . > 0.8 and . < 1.2) and $(stat -c %s t.imt) <= 3.5 * \$all" info t.imt

    # The check sees a pool whose count of operations is off by one.
    "$workload" "$name" pool size=777 ops=333 seed=5 work=0
    "$workload" "$name" pool
    offset=$(LC_ALL=C grep -obUaP '\x09\x03\x00{6}\x05\x00{7}\x4d\x01\x00{6}' pool | tail -n 1 | cut -d: -f1)
    printf N | dd of=pool bs=1 seek=$((offset + 16)) conv=notrunc status=none
    "$workload" "$name" pool 2>error.log && fail "$name accepted a wrong pool"
    grep -q 'result is wrong' error.log
    rm pool

    # A kill during set-up leaves nothing to check, so it is tried again, later.
    for delay in 0.1 0.3 1 3; do
        rm -f pool
        timeout --foreground -s KILL $delay "$workload" "$name" pool size=1000 ops=40000 || true
        "$workload" "$name" pool 2>error.log && break
        grep -q 'result is wrong' error.log && fail "$name did not survive a kill"
    done
    "$workload" "$name" pool
    rm pool

    # The same with threads: the last one's structure, whose seed is 5 + 2, is checked too.
    "$workload" "$name" pool size=777 ops=333 seed=5 work=0 threads=3
    "$workload" "$name" pool
    offset=$(LC_ALL=C grep -obUaP '\x09\x03\x00{6}\x07\x00{7}\x4d\x01\x00{6}' pool | tail -n 1 | cut -d: -f1)
    printf N | dd of=pool bs=1 seek=$((offset + 16)) conv=notrunc status=none
    "$workload" "$name" pool 2>error.log && fail "$name accepted a thread's wrong structure"
    has error.log 'result is wrong'
    for delay in 0.1 0.3 1 3; do
        rm -f pool
        timeout --foreground -s KILL $delay "$workload" "$name" pool size=1000 ops=10000 threads=3 || true
        "$workload" "$name" pool 2>error.log && break
        lacks error.log 'result is wrong'
    done
    "$workload" "$name" pool
    rm pool
done

imiv record -o t.imt --workload hmap --size 1000 --ops 100 --work 500 --threads 4
serial=$(imiv run t.imt --scheme ns --set core.count=1 --json | jq .time_ns)
gives '[4,true]' "[.core.cores_used, $serial / .time_ns > 2.5]" run t.imt --scheme ns
exits 2 'threads from 1 to 64' record -o t.imt --workload hmap --threads 0
exits 2 'threads from 1 to 64' record -o t.imt --workload hmap --threads 65
exits 2 'go with --workload' record -o t.imt --threads 2 -- true
exits 2 'the workloads are' record -o t.imt --workload nope

# Under --limit each access takes the library's encoder, and otherwise most take the recorder's own.
# Only the ends of the runs may differ, and the work that is counted there.
records() {
    imiv record -o t.imt --workload kvstore --size 500 --ops 20 "$@"
    imiv convert t.imt -o t.txt
    awk '$1 == "work" { work += $2 } $1 ~ /^(load|store)$/ { print work, $0; work = 0 }' t.txt
}
records >quick
records --limit 1000000000 >limited
[ "$(wc -l <quick)" -gt 10000 ] || fail "too few records"
cmp quick limited
