# A build with Clang, warnings as errors, and the example's scheme.
. "$(dirname "$0")/lib.sh"
command -v clang >/dev/null || skip "there is no Clang"
imiv gen hot --requests 2000 --region 64KiB -o t.imt
known=$(imiv compare t.imt --json | jq -c .runs)
copy_source clone
CC=clang CFLAGS=-Werror make -C clone SCHEMES=examples/triad3.c >make.log 2>&1 || fail "$(tail -n 30 make.log)"
binary=$PWD/clone/build/imiv

gives "$known" '.runs[:9]' compare t.imt
gives '["triad3",3]' '.runs[9] | [.scheme, .offchip.write_blocks.bmt / .requests.writes]' compare t.imt
gives '[100,0]' '[.points, .failures]' crash t.imt --scheme triad3 --points 100
gives '[0,true]' '[([.attacks[].missed] | add), ([.attacks[].detected] | add > 100)]' tamper --scheme triad3 --trials 340
[ ! -x clone/build/libexec/imiv-workload ] || imiv record -o w.imt --workload queue --size 100 --ops 5
