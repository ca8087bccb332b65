#!/usr/bin/env bash
# demo.sh IMIV: makes a trace, and compares the schemes on it.
set -euo pipefail
imiv=$1
trace=$(dirname "$imiv")/demo.imt
echo
if [ -x "$(dirname "$imiv")/libexec/imiv-workload" ]; then
    echo "Recording the randrw workload: transactions on a PMDK pool."
    "$imiv" record --workload randrw -o "$trace"
else
    echo "The recorder could not be built here, so this is a generated trace."
    "$imiv" gen hot --cached --region 64MiB -o "$trace"
fi
"$imiv" compare "$trace" --html "${trace%.imt}.html"
echo
echo "The same, with charts: ${trace%.imt}.html"
