#compdef monge
# Tab completion for monge in zsh.
_monge() {
	local -a before=("${(@Q)words[2,CURRENT-1]}") answer candidates
	local result=1
	if compset -P 1 '--*='; then before+=("${IPREFIX%=}"); fi
	answer=("${(@f)$(${(Q)~words[1]} __complete "${before[@]}" "$PREFIX" 2>/dev/null)}")
	candidates=(${${answer[2,-1]/$'\t'/:}%:})
	_describe monge candidates && result=0
	[[ $answer[1] == files ]] && _files && result=0
	return result
}
# As a file on fpath this is itself the completion function.
if [[ $funcstack[1] == _monge ]]; then _monge "$@"; else compdef _monge monge; fi
