# shellcheck shell=bash disable=SC2016
# The manual's links all lead somewhere, and README.md leads to every page. test_packages checks the
# links of the installed manual.
. "$(dirname "$0")/lib.sh"
. "$source/tests/links.sh"
same '' "$(dead_links "$source"/README.md "$source"/docs/*.md "$source"/tests/released/README.md)"
for page in "$source"/docs/*.md; do has "$source/README.md" "(docs/${page##*/})"; done

printf '# A `b`, c\n[1](#a-b-c) [2](page.md#d) [3](gone.md)\n```\n# d\n[4](quoted.md)\n```\n' >page.md
same $'page.md: page.md#d\npage.md: gone.md' "$(dead_links page.md)"

# An installed page gives the path of a source file in place of a link to it.
echo '[`a.h`](../src/x/a.h), [`hook`](../src/b.h), [c](../examples/c.c), [d](d.md)' >page.md
bash "$source/packaging/page.sh" page.md installed/page.md
same '`src/x/a.h`, `hook` (`src/b.h`), [c](../examples/c.c), [d](d.md)' "$(cat installed/page.md)"
