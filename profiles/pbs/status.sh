#!/usr/bin/env bash
# status.sh JOB prints running, success or failed.
about=$(qstat -f "$1" 2>&1) || about+=$'\n'$(qstat -f -x "$1" 2>&1) # PBS Pro hides finished jobs
state=$(sed -n 's/^ *job_state = //p' <<<"$about")
status=$(sed -n 's/^ *[Ee]xit_status = //p' <<<"$about")

if [[ $state == [FC] ]]; then
    [ "$status" = 0 ] && echo success || echo failed
elif [[ -z $state && $about =~ Unknown\ Job|has\ finished ]]; then
    echo success # it is over and forgotten; Snakemake fails it if its outputs are not there
else
    echo running # also while the server does not answer
fi
