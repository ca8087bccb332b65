# shellcheck shell=bash
# A build with Clang, warnings as errors, and the examples' schemes.
. "$(dirname "$0")/lib.sh"
command -v clang >/dev/null || skip "there is no Clang"
imiv gen hot --requests 2000 --region 64KiB -o t.imt
known=$(imiv compare t.imt --json | jq -c .runs)
copy_source clone
CC=clang CFLAGS=-Werror make -C clone SCHEMES="examples/triad3.c examples/pinned.c" >make.log 2>&1 || fail "$(tail -n 30 make.log)"
binary=$PWD/clone/build/imiv

gives "$known" '.runs[:9] | map(del(.pinned, .config["pinned.slots"], .config.pinned))' compare t.imt
gives '["triad3",3]' '.runs[9] | [.scheme, .offchip.write_blocks.bmt / .requests.writes]' compare t.imt
gives '[100,0]' '[.points, .failures]' crash t.imt --scheme triad3 --points 100
gives '[0,true]' '[([.attacks[].missed] | add), ([.attacks[].detected] | add > 100)]' tamper --scheme triad3 --trials 340

# 16 pages are written, 64 times each. The 12 that find no slot persist 8 nodes a write.
imiv gen sequential --writes 100 --requests 1024 -o s.imt
pinned=(--scheme pinned --set pinned.slots=4)
gives '[4,4,6144]' '[.pinned.pages, .offchip.write_blocks.other, .offchip.write_blocks.bmt]' run s.imt "${pinned[@]}"
gives '[100,0]' '[.points, .failures]' crash t.imt "${pinned[@]}" --points 100 --set nvm.dimms=3 --set bmt.cache.size=512
gives '[0,true]' '[([.attacks[].missed] | add), ([.attacks[].detected] | add > 100)]' tamper "${pinned[@]}" --trials 340
gives 4168 '.recovery[] | select(.scheme == "pinned" and .capacity == "512GiB") | .fetches' recovery # 64 x (1 + 8 x 8) + 8
imiv image create nvm "${pinned[@]}" --set nvm.capacity=64MiB >/dev/null
printf one | imiv image write nvm 0
printf two | imiv image write nvm 0x2001000
same onetwo "$(imiv image read nvm 0 3)$(imiv image read nvm 0x2001000 3)"

[ ! -x clone/build/libexec/imiv-workload ] || imiv record -o w.imt --workload queue --size 100 --ops 5
