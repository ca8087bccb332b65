# shellcheck shell=bash disable=SC2015,SC2054
# Sweeps: their results, resuming, and failures.
. "$(dirname "$0")/lib.sh"
imiv gen hot --requests 3000 --region 128MiB -o a.imt
imiv gen random --requests 3000 -o b.imt
column() { awk -F, -v name="$2" 'NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i } NR > 1 { print $at[name] }' "$1" | xargs; }
sweep=(sweep a.imt b.imt --schemes bl,imiv --vary hash.latency=20ns,40ns --vary preset=paper,optane)

imiv "${sweep[@]}" -o whole >out.log 2>&1
same 17 "$(wc -l <whole/results.csv)"
expected=$(for trace in a b; do for hash in 20 40; do for preset in paper optane; do
    imiv compare $trace.imt --schemes bl,imiv --preset $preset --set hash.latency=${hash}ns --csv >one.csv
    column one.csv slowdown
done; done; done | xargs)
same "$expected" "$(column whole/results.csv slowdown)"
has out.log 'hash.latency matters most to bl'
for chart in slowdown traffic slowdown-by-preset time-by-hash.latency; do
    for kind in svg pdf csv gp; do test -s whole/charts/$chart.$kind; done
done

lacks out.log 'changed no figure'

# A setting that no scheme uses, and one that only some do.
imiv sweep a.imt --schemes enc-smac,bl --vary l3.latency=10ns,20ns --vary bmt.overlaps_link=true,false \
    --vary aes.latency=40ns,400ns -o idle >out.log 2>error.log
same 1 "$(grep -c 'changed no figure' error.log)"
has error.log 'warning: varying l3.latency changed no figure under enc-smac, bl.'
has idle/index.html 'Warning:</strong> varying l3.latency'
same 'bmt.overlaps_link has no effect under enc-smac.' "$(grep 'no effect' out.log)"

# Runs are found by content, and a damaged or missing one is done again.
cp a.imt renamed.imt
imiv sweep renamed.imt --schemes bl,imiv --vary hash.latency=20000ps -o whole 2>out.log >/dev/null
has out.log '3 of 3 runs were already done'
runs=(whole/runs/*.json)
truncate -s 100 "${runs[0]}"
rm "${runs[1]}"
imiv "${sweep[@]}" -o whole >out.log 2>&1
has out.log '22 of 24 runs were already done'
same "$expected" "$(column whole/results.csv slowdown)"
imiv gen hot --requests 3000 --seed 2 -o renamed.imt
imiv sweep renamed.imt --schemes bl,imiv --vary hash.latency=20ns -o whole 2>out.log >/dev/null
lacks out.log 'already done'

# A killed sweep keeps what it finished.
"$binary" "${sweep[@]}" --threads 1 -o killed >/dev/null 2>&1 &
until compgen -G 'killed/runs/*.json' >/dev/null; do sleep 0.01 && kill -0 $! || fail 'the sweep ended with no run'; done
kill -STOP $!
exits 1 'in use by another' "${sweep[@]}" -o killed
kill -KILL $!
wait $! 2>/dev/null || true
imiv "${sweep[@]}" -o killed >out.log 2>&1
has out.log 'runs were already done'
same "$expected" "$(column killed/results.csv slowdown)"

# A run that fails is reported, and the others go on.
head -c 5000 a.imt >cut.imt
exits 1 '6 runs failed' sweep cut.imt b.imt --schemes imiv --vary nvm.capacity=64MiB,1GiB -o some
has some/results.csv 'cut short'
has some/results.csv 'beyond nvm.dimms'
has some/index.html 'Runs that failed'
imiv compare b.imt --schemes imiv --set nvm.capacity=1GiB --csv >one.csv
same "$(column one.csv slowdown)" "$(column some/results.csv slowdown)"
exits 1 'multiple of' sweep a.imt --schemes ns --vary l1.ways=3,4 -o some
exits 1 'runs failed' sweep cut.imt -o none

exits 2 'did you mean' sweep a.imt --vary hash.latencyy=1ns -o bad
exits 2 'not a value like' sweep a.imt --vary hash.latency=20ns, -o bad
exits 2 'expected KEY=A,B' sweep a.imt --vary hash.latency -o bad
exits 2 'twice' sweep a.imt --vary nvm.dimms=1 --vary NVM.dimms=2 -o bad
exits 2 'multiple of' sweep a.imt --vary l1.ways=3,5 -o bad
exits 2 'unknown format' sweep a.imt --format nope -o bad
exits 2 'at most 50000' sweep a.imt --vary "wpq.entries=$(seq -s, 100)" --vary "rpq.entries=$(seq -s, 100)" -o bad
exits 2 'No such file' sweep absent -o bad
exits 2 'plain file' sweep - -o bad
test ! -e bad
