#!/usr/bin/env bash
# demo.sh IMIV: makes a trace, and compares the schemes on it.
set -euo pipefail
imiv=$1
trace=$(dirname "$imiv")/demo.imt
echo
"$imiv" gen hot --cached --region 64MiB -o "$trace"
"$imiv" compare "$trace"
