# The study of "Distribution-free Detection of a Submatrix".
# Cost: 13 CPU minutes.
# It is also the default of every other config. docs/config.md explains each key.
seed: 1
families: [normal, poisson]
setups:
  - {shape: [200, 100], size: [10, 15]}
  - {shape: [200, 100], size: [30, 10]}
theta_multiples: [0.5, 0.625, 0.75, 0.875, 1.0, 1.125, 1.25, 1.375, 1.5]
methods: [oracle, perm-all, perm-row, rank-all, rank-row]
replicates: 200
replicates_per_job: 50
n_resamples: 500
null_pool: 10000
search: las
restarts: null
alpha: 0.05
figures: [pvalues, power]
custom: []
datasets: []
