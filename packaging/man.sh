#!/usr/bin/env bash
# man.sh IMIV OUT.gz: writes the man page from the program's own help.
set -euo pipefail
imiv=$1
escape() { sed -e 's/\\/\\e/g; s/-/\\-/g; s/`/\\(ga/g'; }
{
    cat <<END
.TH IMIV 1 "" "$("$imiv" --version)"
.nh
.ad l
.SH NAME
imiv \\- a simulator for secure persistent memory
.SH SYNOPSIS
.B imiv
.I COMMAND
.RI [ OPTIONS ]
.SH DESCRIPTION
imiv records an unmodified program, compares schemes for encrypted and authenticated
non\\-volatile memory on it, and cuts the power or tampers with real ciphertext.
A TRACE may be \\- for standard input, and may be compressed.
Results go to standard output; progress and warnings go to standard error.
.SH COMMANDS
END
    for command in $("$imiv" --help | awk '/^  [a-z]/ { print $1 }'); do
        echo ".SS $command"
        "$imiv" "$command" --help | escape | sed -E \
            -e 's/^Usage: (.*)/\\fB\1\\fR/; s/^$/.PP/; s/^Example:/Example:\n.IP/' \
            -e 's/^  (\\-\\-[a-z\\-]+( [A-Z][A-Z=,]*)?) +(.*)/.TP\n\\fB\1\\fR\n\\\&\3/; s/^  //'
    done
    cat <<'END'
.SH EXIT STATUS
0 done; 1 a check failed, or I/O did; 2 bad usage, settings or input; 3 an integrity violation.
.B record
passes on the status of the program that it ran.
.SH SEE ALSO
The manual is in share/doc/imiv/docs, under the prefix where imiv is installed.
.B imiv config
lists every setting.
END
} | gzip -9n >"$2"
