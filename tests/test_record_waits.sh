# shellcheck shell=bash disable=SC2154
# What takes turns through the kernel does so in a replay, and what does not stays side by side.
. "$(dirname "$0")/lib.sh"
. "$source/tests/recorder.sh"
compile queuers queuers

# takes WORKERS WAY...: the run is as long as so many workers' 2 million instructions, of 250,000 ns.
takes() {
    local way words
    for way in "${@:2}"; do
        read -ra words <<<"$way"
        record -- ./queuers "${words[@]}"
        lacks said 'replay'
        same "$way: $1" "$way: $(imiv run --json t.imt --scheme ns 2>/dev/null | jq '.time_ns / 250000 | floor')"
    done
}

takes 4 flock lockf 'open-file threads' close other-close exit semaphore zero message posix-message \
    event unix tcp
# Three readers run side by side, but not beside the writer. A parent works after its slowest child.
takes 2 writer report hang-up
takes 1 readers ranges pipe-4 'flock brief' semaphore-4
# There each worker waits for its first unit alone, and their parent for each of them.
same 8 "$(text_of_trace | grep -c '^acquire')"

record -- ./queuers undo
has said 'by SEM_UNDO'
for way in signal urgent; do
    record -- ./queuers $way
    has said 'signal each other'
done

compile laggards laggards
# halves CASE: the run's length, in halves of one process's work.
halves() {
    record -- ./laggards "$1"
    imiv run --json t.imt --scheme ns 2>/dev/null | jq '.time_ns / 125000 | floor'
}
same 4 "$(halves event)"
same 2 "$(halves backlog)"
same 2 "$(halves peek)"
record -- ./laggards poller
record -- ./laggards early
for call in read ready flock lockf semop second msgrcv typed; do
    record -- ./laggards signal $call
done
