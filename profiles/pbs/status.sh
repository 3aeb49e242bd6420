#!/usr/bin/env bash
# status.sh JOB prints running, success or failed.
trap '' INT # a Ctrl-C is Snakemake's to handle, and it needs this answer
job=$1
ended() { rm -f "${PERMSCAN_JOBS:-.snakemake/cluster}/unfinished/$job"; echo "$1"; }
ask() { qstat -f "$1" 2>&1 || qstat -f -x "$1" 2>&1; } # PBS Pro hides finished jobs
field() { sed -n "s/^ *$1 = //p" <<<"$about" | tail -n 1; }

about=$(ask "$1")
if [[ $(field job_state) == M && $(field queue) == *@* ]]; then # moved: ask its new server
    there=$(ask "$1@$(field queue | cut -d @ -f 2)")
    [[ $there == *"job_state = "[^M]* ]] && about=$there
fi
state=$(field job_state)
status=$(field '[Ee]xit_status')

# The first server keeps a moved job in state M, and marks its end with substate 91, 92 or 93.
if [[ $state == M && -z $status && $(field substate) == 92 ]]; then
    ended success # Snakemake fails it if its outputs are not there
elif [[ $state == [FC] || ($state == M && (-n $status || $(field substate) == 9[13])) ]]; then
    [ "$status" = 0 ] && ended success || ended failed
elif [[ -z $state && $about =~ Unknown\ Job|has\ finished ]]; then
    ended success # it is over and forgotten
else
    echo running # also while the server does not answer
fi
