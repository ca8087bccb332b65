# shellcheck shell=bash disable=SC2086
# Quick, seeded crash and tamper campaigns.
. "$(dirname "$0")/lib.sh"

imiv gen hot --requests 150 --writes 80 --region 64KiB -o t.imt
small=(--set counter.minor_bits=3 --set bmt.cache.size=512 --set ive.pwrq_entries=8)
for scheme in $(imiv schemes --json | jq -r '.schemes[] | select(.promises | index("survives_crash")) | .name'); do
    gives '[30,0]' '[.points, .failures]' crash t.imt --scheme "$scheme" --points 30 --eadr "${small[@]}"
done
gives true '.points == .instants and .failures == 0 and .page_reencryptions > 0' crash t.imt --points 0 --preset optane "${small[@]}"
exits 1 'add --only' crash t.imt --scheme writeback --points 20
point=$(grep -o 'only [0-9]*' error.log)
exits 1 "point ${point#only } failed" crash t.imt --scheme writeback --points 20 --$point
exits 2 'must be among them' crash t.imt --points 0 --only 99999

missed='[.attacks[] | select(.missed > 0 or (.name == "clean" and .detected > 0)) | .name]'
for scheme in bl triad sbmf imiv-auth; do gives '[]' "$missed" tamper --scheme $scheme --trials 136; done
gives '["bus-stale-neighbour","bus-dropped-tuple","bus-flipped-counter"]' "$missed - [\"bus-drop-write\"]" tamper --trials 136
gives true "$missed | index(\"media-replay-all\") != null" tamper --scheme enc-smac --trials 68
gives '["media-replay-counter",4096,true]' '.attacks[0] | [.name, .unverifiable_bytes, (.alarm | test("4 KiB page at 0x"))]' tamper --only 12
gives '{"name":"media-replay-all","enc-smac":"MISSED","bl":"detected"}' '.verdicts[14]' tamper --schemes enc-smac,bl --trials 15
gives '[1,1,1,1]' '[.attacks[] | select(.name | startswith("off-")) | .detected]' tamper --trials 34

gives '[336,21475]' '[.recovery[] | select(.capacity == "512GiB" and (.scheme == "triad" or .scheme == "sbmf")) | .time_ms | round]' recovery
gives '[11,2]' '[.power_down[2,8] | .block_writes / .dirty_lines]' recovery --eadr
imiv recovery --eadr >eadr.txt
has eadr.txt "such as imiv-lean's, is not counted"

# --check holds a scheme to its own promises, so the gaps of imiv pass.
for scheme in $(imiv schemes --json | jq -r '.schemes[].name'); do
    imiv tamper --scheme "$scheme" --trials 68 --check >/dev/null
done
gives '[0,0,true]' '[([.attacks[].late] | add), ([.attacks[].broken] | add), ([.attacks[].missed] | add > 0)]' tamper --trials 68

# With eADR nothing leaves the caches, so all that the crash can lose is their dirty lines.
for line in $(seq 0 40); do echo "store $((line * 4096)) 8"; done >dirty.txt
exits 2 'writes nothing' crash dirty.txt --set placement=agnostic --set persistency=eadr
gives '[20,0]' '[.points, .failures]' crash dirty.txt --set placement=agnostic --set persistency=eadr --eadr --points 20 "${small[@]}"
exits 1 'add --only' crash dirty.txt --set placement=agnostic --set persistency=eadr --eadr --points 20 --scheme writeback
