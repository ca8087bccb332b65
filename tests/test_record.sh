# shellcheck shell=bash
# The recorder, on a known sequence.
. "$(dirname "$0")/lib.sh"
[ -x "$(dirname "$binary")/libexec/imiv-amd64-linux" ] || skip "the recorder was not built"

cc -O2 -I"$source/include" "$source/tests/programs/sequence.c" -o sequence -pthread
status=0
imiv record -o known.imt --pm-path '*.pm' --pm-path other -- ./sequence data.pm >expected || status=$?
same 7 $status
imiv convert known.imt -o known.txt
grep -E '^(pm|unpm|load|store|ntstore|atomic|cl[a-z]*|fence)\>' known.txt | diff expected -
grep -c '^thread 1' known.txt >/dev/null
exits 7 '' record -o part.imt --skip 1 --limit 3 -- sh -c 'echo >&2; exit 7'
gives 3 '.loads + .stores' info part.imt
same piped "$(echo piped | imiv record -o cat.imt -- cat)"
imiv record -o - -- echo text 2>printed | gives true '.loads > 1000' info -
same text "$(head -1 printed)"
exits 127 'not written' record -o cat.imt -- ./absent
gives true '.loads > 1000' info cat.imt
exits 1 'could not be written' record -o /dev/full -- true

valgrind -q --tool=lackey --trace-mem=yes --log-fd=1 /bin/true | gives true '.runs[2].slowdown > .runs[8].slowdown and .runs[8].slowdown > 1' compare -
