# Completion for ephman. Add to ~/.bashrc:  eval "$(ephman completion bash)"
_ephman() {
  local -a words=()
  local index word line glued='' before=''
  # Bash splits words at = and :, and replaces only the last piece.
  for ((index = 1; index <= COMP_CWORD; index++)); do
    word=${COMP_WORDS[index]//[\\\"\']/}
    if [[ ${#words[@]} -gt 0 && ($word == [=:] || -n $glued) ]]; then
      before=${words[${#words[@]} - 1]}
      words[${#words[@]} - 1]+=$word
    else
      before=''
      words+=("$word")
    fi
    glued=''
    if [[ $word == [=:] ]]; then glued=yes before+=$word; fi
  done
  COMPREPLY=()
  while IFS= read -r line; do
    if [[ $line == :files ]]; then
      compopt -o default 2>/dev/null
      continue
    fi
    line=${line%%$'\t'*}
    line=${line#"$before"}
    if [[ $line == *= ]]; then compopt -o nospace 2>/dev/null; fi
    printf -v word %q "$line"
    COMPREPLY+=("${word//\\,/,}")
  done < <("${1:-ephman}" completion --candidates -- "${words[@]}" 2>/dev/null)
}
complete -F _ephman ephman
