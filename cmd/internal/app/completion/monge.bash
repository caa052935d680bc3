# Tab completion for monge in bash.
_monge() {
	local typed=$2 word words=() line kind
	# bash splits --flag=value into three words; without the = it reads as --flag value.
	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		[[ $word == = ]] || words+=("$word")
	done
	COMPREPLY=()
	{
		read -r kind
		while IFS= read -r line; do COMPREPLY+=("${line%%$'\t'*}"); done
	} < <("${1/#\~/$HOME}" __complete "${words[@]}" "$typed" 2>/dev/null)
	if [[ $kind == files ]]; then
		while IFS= read -r line; do COMPREPLY+=("$line"); done < <(compgen -f -- "$typed")
	fi
}
complete -o filenames -F _monge monge
