# shellcheck shell=bash
# Bash completion for imiv. It asks the program for its commands, options, schemes and settings.
_imiv() {
    local imiv=${COMP_WORDS[0]} word=${COMP_WORDS[COMP_CWORD]} last=${COMP_WORDS[COMP_CWORD - 1]}
    local words='' prefix='' suffix=''
    if [ "$last" = = ]; then last=${COMP_WORDS[COMP_CWORD - 2]}; fi
    if [ "$word" = = ]; then word=; fi
    case $COMP_CWORD,$last,$word in
    1,*) words=$("$imiv" --help | awk '/^  [a-z]/ { print $1 }') ;;
    *,--scheme,* | *,--schemes,*)
        prefix=${word%"${word##*,}"}
        words=$("$imiv" schemes --csv | sed '1d; s/,.*//')
        ;;
    *,--set,* | *,--vary,*)
        words=$("$imiv" config --csv | sed '1d; s/,.*//')
        suffix='='
        compopt -o nospace 2>/dev/null
        ;;
    *,--preset,*) words='paper optane' ;;
    *,--persistency,*) words='strict x86 eadr' ;;
    *,--placement,*) words='aware agnostic' ;;
    *,--format,* | *,--workload,*)
        words=$("$imiv" "${COMP_WORDS[1]}" --help 2>/dev/null | sed -n "s/,//g; s/ or / /; s/^  $last NAME *//p")
        ;;
    2,gen,[!-]* | 2,gen,) words='sequential random chase hot' ;;
    2,image,[!-]* | 2,image,) words='create write read verify locate' ;;
    *,*,-*) words=$("$imiv" "${COMP_WORDS[1]}" --help 2>/dev/null | awk '/^  --/ { print $1 }') ;;
    esac
    mapfile -t COMPREPLY < <(compgen -P "$prefix" -S "$suffix" -W "$words" -- "${word##*,}")
}
complete -o default -F _imiv imiv
