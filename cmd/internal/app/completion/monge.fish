# Tab completion for monge in fish.
function __monge_complete
    set -l before (commandline --current-process --tokenize --cut-at-cursor)
    set -l typed (commandline --current-token --cut-at-cursor)
    set -l flag ''
    if set -l parts (string match --regex -- '^(--[^=]+)=(.*)' "$typed")
        set --append before $parts[2]
        set flag $parts[2]=
        set typed $parts[3]
    end
    set -l answer ($before[1] __complete $before[2..] "$typed" 2>/dev/null)
    if test "$answer[1]" = files
        set --append answer (__fish_complete_path "$typed")
    end
    string join \n -- $flag$answer[2..]
end
complete --command monge --no-files --arguments '(__monge_complete)'
