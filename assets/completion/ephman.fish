# Completion for ephman. Add to ~/.config/fish/config.fish:  ephman completion fish | source
function __ephman_candidates
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    for line in ($words[1] completion --candidates -- $words[2..-1] "$current" 2>/dev/null)
        if test "$line" = :files
            __fish_complete_path "$current"
        else
            printf '%s\n' $line
        end
    end
end
complete -c ephman -f -a '(__ephman_candidates)'
