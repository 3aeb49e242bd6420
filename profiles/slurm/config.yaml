# snakemake --profile profiles/slurm; see docs/clusters.md for accounts and partitions.
executor: slurm
jobs: 100
local-cores: 2
retries: 2  # each retry doubles the job's memory and run time
latency-wait: 60  # shared file systems can be slow to show new files
keep-going: true
# slurm-status-command: squeue  # where sacct exists but accounting is off
