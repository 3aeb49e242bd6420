# Snakemake applies this profile to every run.
rerun-incomplete: true  # a killed run just starts again
nolock: true  # the Snakefile takes a lock that a killed run cannot leave behind
scheduler: greedy  # the jobs are alike, so solving for the best order would only take time
# Not code or software-env, which would rerun every shard after a reinstall or a move. The code and
# the versions that can change a number are among the settings in workflow/rules/settings.smk.
rerun-triggers: [mtime, params, input]
