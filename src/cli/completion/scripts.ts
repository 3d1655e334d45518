/**
 * Each script hands the line so far to aqmd. The reply's first line is `files` if a file's name may follow, and each
 * further line is a word, a tab and its meaning. No space follows a word that ends in `=`.
 */
export const SHELLS = ['bash', 'zsh', 'fish'] as const;

const BASH = `# Completion of aqmd for bash.
_aqmd() {
  local line=\${COMP_LINE:0:COMP_POINT} kind word
  # bash also breaks words at = and :, and replaces only what follows the break.
  local before=\${line##* }
  before=\${before%"$2"}
  COMPREPLY=()
  {
    read -r kind
    while IFS=$'\\t' read -r word _; do COMPREPLY+=("\${word#"$before"}"); done
  } < <("\${1/#\\~/$HOME}" completion bash --line="$line" 2>/dev/null)
  if [[ $kind == files ]]; then
    compopt -o filenames
    mapfile -t -O \${#COMPREPLY[@]} COMPREPLY < <(compgen -f -- "$2")
  fi
  if [[ \${#COMPREPLY[@]} == 1 && \${COMPREPLY[0]} == *= ]]; then compopt -o nospace; fi
}
complete -F _aqmd aqmd
`;

const ZSH = `#compdef aqmd
_aqmd() {
  local -a reply whole keys
  local entry word help ret=1
  reply=("\${(@f)$(\${~words[1]} completion zsh --line="\${words[1,CURRENT-1]} $PREFIX" 2>/dev/null)}")
  for entry in "\${(@)reply[2,-1]}"; do
    word=\${entry%%$'\\t'*} help=\${entry#*$'\\t'}
    entry=\${word//:/\\\\:}\${help:+:$help}
    if [[ $word == *= ]]; then keys+=("$entry"); else whole+=("$entry"); fi
  done
  _describe aqmd whole -- keys -S '' && ret=0
  if [[ $reply[1] == files ]]; then
    compset -P '--*='
    _files && ret=0
  fi
  return ret
}
if [[ $funcstack[1] == _aqmd ]]; then _aqmd "$@"; else compdef _aqmd aqmd; fi
`;

const FISH = `# Completion of aqmd for fish.
function __aqmd_complete
    set -l words (commandline -opc)
    set -l word (commandline -ct)
    set -l reply ($words[1] completion fish --line="$words $word" 2>/dev/null)
    string join \\n -- $reply[2..]
    if test "$reply[1]" = files
        __fish_complete_path "$word"
    end
end
complete -c aqmd -f -a '(__aqmd_complete)'
`;

export const SCRIPTS = { bash: BASH, zsh: ZSH, fish: FISH } as const;
