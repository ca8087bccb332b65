#!/usr/bin/env bash
# reference.sh IMIV FOLDER: writes settings.md and statistics.md from the program's own tables.
set -euo pipefail
imiv=$1
as_table() { sed -E "s/  +/ | /g; s/^([^ ]+)/| \`\1\`/; s/\$/ |/"; }
{
    cat <<'END'
# Settings

<!-- Written by scripts/reference.sh. -->

A preset comes first, then `--config FILE`, then each `--set KEY=VALUE`. A file is INI, with either
`nvm.dimms = 2` or `dimms = 2` under `[nvm]`; `version = 1` names its format, and `imiv config`
prints one. A line is at most 198 characters, less its comment. Values take hex, fractions and units:
`B` to `TiB`, `ps` to `ms`, and `B/s`, `MB/s` or `GB/s`, in any case and never bits. The `optane` column
shows only where that preset differs.

| Key | `paper` | `optane` | Range | Meaning |
|---|---|---|---|---|
END
    "$imiv" config | awk -v optane=<("$imiv" config --preset optane) '
        { getline other < optane; split(other, o, " = ") }
        /^#/ { match($0, / \([^(]*\)$/); help = substr($0, 3, RSTART - 3); range = substr($0, RSTART + 2, RLENGTH - 3) }
        /^[a-z]/ && help { printf "| `%s` | %s | %s | %s | %s |\n", $1, $3, o[2] == $3 ? "" : o[2], range, help }'
} >"$2/settings.md"
{
    cat <<'END'
# Statistics

<!-- Written by scripts/reference.sh. -->

A dotted key is a path in the JSON of `imiv run`, and a column of its CSV. A ratio of nothing is
`null`. Each run also has `scheme`, `trace`, `config` and `limited_by`; `compare` adds `slowdown`.
[explaining.md](explaining.md) says how `limited_by` and `spent` are found.
Work that is in flight when a warm-up ends may be counted on either side of it.

| Key | Unit | Meaning |
|---|---|---|
END
    echo '0x0 R' | "$imiv" run - --all | sed -n '/^time_ns/,/^$/p' | sed -E '/^$/d; s/^([^ ]+) +[^ ]+/\1/' | as_table
} >"$2/statistics.md"
