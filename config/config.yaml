# What `snakemake` runs, unless --configfile names another study. It is yours to edit: no other
# study depends on it. As it comes, it is the paper's. docs/config.md explains each key.
seed: 1
families: [normal, poisson]
setups:
  - {shape: [200, 100], size: [10, 15]}
  - {shape: [200, 100], size: [30, 10]}
theta_multiples: [0.5, 0.625, 0.75, 0.875, 1.0, 1.125, 1.25, 1.375, 1.5]
methods: [oracle, perm-all, perm-row, rank-all, rank-row]
replicates: 200
replicates_per_job: 200
n_resamples: 500
null_pool: 10000
# search: las  # the paper's hill climb; the default is deep if `test` is given
restarts: null
alpha: 0.05
figures: [pvalues, power]
custom: []
datasets: []
