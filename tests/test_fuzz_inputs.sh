# Replays the fuzzers' first inputs, and all that they have found.
. "$(dirname "$0")/lib.sh"
bash "$source/tests/fuzz/seeds.sh" "$binary" .
for target in trace settings image; do
    "$(dirname "$binary")/tests/fuzz_$target" $target/*
done
