# snakemake --profile profiles/pbs; add your queue or account to the end of the submit command.
executor: cluster-generic
# The workflow sets PERMSCAN_JOBS to logs/cluster among its results. PBS writes each job's output
# there, and a file for each unfinished job, with the command that cancels it, serves a Ctrl-C.
# Without -V, a job would get none of your environment, and so would not find conda.
cluster-generic-submit-cmd: >-
  folder="${{PERMSCAN_JOBS:-$(pwd)/.snakemake/cluster}}"; mkdir -p "$folder/unfinished";
  submit() {{ job=$(qsub "$@") && echo qdel >"$folder/unfinished/$job" && echo "$job"; }};
  submit -V -j oe -o "$folder/"
  -l select=1:ncpus={threads}:mem={resources.mem_mb}mb -l walltime=00:{resources.runtime}:00
# Without a status command, a job that PBS kills is awaited for ever. The workflow sets the variable.
cluster-generic-status-cmd: bash "$PERMSCAN_WORKFLOW/profiles/pbs/status.sh"
cluster-generic-cancel-cmd: qdel
jobs: 100
local-cores: 2
retries: 2  # each retry doubles the job's memory and run time
latency-wait: 60  # shared file systems can be slow to show new files
max-status-checks-per-second: 1
keep-going: true
