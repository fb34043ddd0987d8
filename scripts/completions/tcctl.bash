# Bash completion for tcctl. Commands and options come from tcctl's own help, so they stay in step.

_tcctl_offer() {
	local word
	while IFS= read -r word; do
		[[ $word && $word == "$current"* ]] && COMPREPLY+=("$word")
	done
	return 0
}

_tcctl_commands() {
	"$tcctl" "$@" --help 2>/dev/null | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p'
}

_tcctl_options() {
	"$tcctl" "$@" --help 2>/dev/null | grep -oE -- '--[a-z][a-z-]*' | sort -u
}

# From the directory, since asking would wake every daemon.
_tcctl_clocks() {
	local clock
	for clock in "${TESTCLOCK_DIR:-/dev/shm/testclock-$EUID}"/*/; do
		clock=${clock%/}
		[[ -d $clock && ${clock##*/} != *[^A-Za-z0-9._-]* ]] && echo "${clock##*/}"
	done
}

_tcctl_program() {
	if declare -F _command_offset >/dev/null; then
		_command_offset "$1"
	elif (($1 == COMP_CWORD)); then
		_tcctl_offer < <(compgen -c -- "$current")
	else
		compopt -o default 2>/dev/null
	fi
}

_tcctl() {
	local tcctl=${1/#\~\//$HOME/} current=$2 previous=$3 command='' subcommand='' i
	COMPREPLY=()

	for ((i = 1; i < COMP_CWORD; i++)); do
		case ${COMP_WORDS[i]} in
		--) _tcctl_program $((i + 1)); return ;;
		-c | --clock | --config | --timeline) [[ ${COMP_WORDS[i + 1]} == = ]] && ((i++)); ((i++)) ;;
		-*) ;;
		*)
			[[ $command == stripe ]] && subcommand=${subcommand:-${COMP_WORDS[i]}}
			command=${command:-${COMP_WORDS[i]}}
			;;
		esac
	done
	[[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}

	case $previous in
	-c | --clock) _tcctl_offer < <(_tcctl_clocks) ;;
	--config | --timeline) compopt -o default 2>/dev/null ;;
	--grace) _tcctl_offer <<<all ;;
	--stripe) _tcctl_offer <<<new ;;
	*)
		case $command,$current in
		,-*) _tcctl_offer <<<$'--help\n--version' ;;
		*,-*) _tcctl_offer < <(_tcctl_options "$command" ${subcommand:+"$subcommand"}) ;;
		,* | help,*) _tcctl_offer < <(_tcctl_commands) ;;
		delete,*) _tcctl_offer < <(_tcctl_clocks) ;;
		stripe,*) _tcctl_offer < <(_tcctl_commands stripe) ;;
		esac
		;;
	esac
}

complete -F _tcctl tcctl
