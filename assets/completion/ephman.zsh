#compdef ephman
# Completion for ephman. Add to ~/.zshrc, after compinit:  eval "$(ephman completion zsh)"
_ephman() {
  local -a whole unfinished
  local line value
  for line in "${(@f)$("${(Q)words[1]}" completion --candidates -- "${(@Q)words[2,CURRENT]}" 2>/dev/null)}"; do
    [[ -n $line ]] || continue
    if [[ $line == :files ]]; then
      compset -P '--*='
      _files
      return
    fi
    value=${${line%%$'\t'*}//:/\\:}
    if [[ $value == *= ]]; then
      unfinished+=("$value")
    elif [[ $line == *$'\t'* ]]; then
      whole+=("$value:${line#*$'\t'}")
    else
      whole+=("$value")
    fi
  done
  _describe ephman whole -- unfinished -S ''
}

# Saved as _ephman in $fpath, this file is itself called to complete.
if [[ $funcstack[1] == _ephman ]]; then _ephman "$@"; else compdef _ephman ephman; fi
