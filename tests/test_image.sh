# shellcheck shell=bash
# Images: any byte range, damage to the media, kills, and a second writer.
. "$(dirname "$0")/lib.sh"
seq 3000 >old
tr 0-9 a-j <old >new
size=$(stat -c %s old)
holds() { imiv image read nvm 5001 "$size" | cmp - "$1"; }
offset() { imiv image locate nvm "$1" --json | jq ".blocks[] | select(.block == \"$2\").offset / 64"; }
copy_block() { dd if="$1" of=nvm/media bs=64 skip="$2" seek="$2" count=1 conv=notrunc status=none; }
damage() { imiv image verify nvm --json 2>/dev/null | jq -c '[.damaged[] | [.address, .bytes]]' || true; }

for scheme in bl triad imiv; do
    rm -rf nvm
    imiv image create nvm --scheme $scheme --set nvm.capacity=64MiB --set nvm.dimms=2
    imiv image write nvm 5001 <old
    holds old
    cp --sparse=always nvm/media before
    imiv image write nvm 5001 <new
    holds new
    imiv image verify nvm >/dev/null
    cp --sparse=always nvm/media after

    copy_block before "$(offset 0x2000 counter)"
    same '[["0x2000",4096]]' "$(damage)"
    exits 3 '4 KiB page at 0x2000' image read nvm 0x2040 1
    exits 3 '4 KiB page at 0x2000' image write nvm 0x2040 <old
    imiv image read nvm 5001 100 | cmp - <(head -c 100 new)
    cp after nvm/media
    copy_block /dev/zero "$(offset 0x3040 data)"
    same '[["0x3040",64]]' "$(damage)"
    for media in before /dev/null; do
        cp $media nvm/media
        exits 3 'imiv:' image read nvm 5001 1
        exits 3 damaged image verify nvm
    done
    cp after nvm/media
    holds new
done
grep -qF "$(sed -n 2000,2003p new | tr '\n' .)" <(tr '\n' . <nvm/media | tr -d '\0') && fail "plaintext in the media"
same 600 "$(stat -c %a nvm/keys)"
exits 2 'passes' image read nvm 128MiB 1
exits 2 'not empty' image create nvm
flock nvm/scheme "$binary" image write nvm 0 <old 2>error.log && fail "two writers"
grep -q 'in use' error.log

imiv image write nvm 5001 <old
for delay in 0.01 0.02 0.03 0.05 0.08 0.12 0.2; do
    timeout --foreground -s KILL $delay "$binary" image write nvm 5001 <new || true
    holds new >/dev/null || holds old
    imiv image write nvm 5001 <old
done
