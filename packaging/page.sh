#!/usr/bin/env bash
# page.sh PAGE OUT: writes a page of the manual as it is installed. Of the source only the examples
# are installed beside it, so a link to any other file becomes that file's path.
# shellcheck disable=SC2016
set -euo pipefail
path='((cli|include|packaging|scripts|src|tests|workloads)/[^)]*)'
mkdir -p "$(dirname "$2")"
sed -E -e 's#\[`?[^]]*[/.][^]]*\]\(\.\./'"$path"'\)#`\1`#g' \
    -e 's#\[([^]]*)\]\(\.\./'"$path"'\)#\1 (`\2`)#g' "$1" >"$2"
