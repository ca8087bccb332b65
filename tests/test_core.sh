# The core's and the device's rules, against times and counts derived by hand.
. "$(dirname "$0")/lib.sh"
requests='[.requests.reads, .requests.writes]'
trace() { printf "pm 0x100000 0x100000\n$1" >t; }

# Eight instructions, three accesses, DRAM once; then with one line in L1, two hits in L2.
trace 'work 8\nload 0 8\nload 8 8\nstore 0 8\n'
gives 102.5 .time_ns run t
trace 'load 0 8\nload 64 8\nload 0 8\nload 64 8\n'
gives 216 .time_ns run t --set l1.size=64 --set l1.ways=1
gives 252 .time_ns run t --set l1.size=64 --set l1.ways=1 --set l2.size=64 --set l2.ways=1
gives '[0.5,1]' '[.time_ns, .core.accesses]' run t --warmup 3

trace 'store 0x100000 8\nstore 0x100008 8\nstore 0x10003c 8\nclwb 0x100000\nclwb 0x100000\nfence\nload 0x100000 8\nstore 0 8\n'
gives '[2,4]' "$requests" run t
gives '[2,1]' "$requests" run t --persistency x86
gives '[3,5]' "$requests" run t --placement agnostic
gives '[1,4,1,3,2,1]' '[.loads, .stores, .nvm_loads, .nvm_stores, .flushes, .fences]' info t
for flush in clflush clflushopt; do
    trace "store 0x100000 8\n$flush 0x100000\nload 0x100000 8\n"
    gives '[2,1]' "$requests" run t --persistency x86
done
trace 'ntstore 0x100000 32\nntstore 0x100020 32\nntstore 0x100040 8\nfence\n'
gives '[0,2]' "$requests" run t --persistency x86
gives '[0,3]' "$requests" run t
trace 'unpm 0x101000 0x1000\nstore 0x100000 8\nstore 0x101000 8\nstore 0x102000 8\n'
gives '[2,2]' "$requests" run t

# Three caches of one line hold at most three dirty lines.
tiny=(--persistency x86)
for level in l1 l2 l3; do tiny+=(--set $level.size=64 --set $level.ways=1); done
trace "$(printf 'store %d 8\\n' $(seq 1048576 64 1049152))"
gives true '.requests.writes >= 7 and .requests.writes < 10' run t "${tiny[@]}"

# A fence waits for the pad and SMAC, 120 ns, of a flushed line whose metadata is cached.
warm='load 0x100000 8\nstore 0x100000 8\nclwb 0x100000\n'
trace "${warm}work 80000\n"
unfenced=$(imiv run t --persistency x86 --json | jq .time_ns)
trace "${warm}fence\nwork 80000\n"
gives 120 ".time_ns - $unfenced | round" run t --persistency x86

# The device: an AIT miss 68 and the media 100; the RMW buffer 26; the media alone. Each has the
# link's 72 + 9.697 + 72 too.
printf '0x0 C\n0x40 C\n0x100 C\n' >t
gives '[755.091,512]' '[.time_ns, .media.read_bytes]' run t --scheme ns
# Four writes to a line make one media write, 300 ns after the last has crossed the link.
printf '0x0 W\n0x40 W\n0x80 W\n0xc0 W\n' >t
gives '[411.304,256]' '[.time_ns, .media.write_bytes]' run t --scheme ns
gives '[1024,4]' '[.media.write_bytes, .media.most_worn_line_writes]' run t --scheme ns --set combining.window=64
gives '[2,true]' '[.media.wear_moves, .time_ns > 104000]' run t --scheme ns --preset optane --set combining.window=64 --set wear.interval=2
