# With no block, does every method hold its level in every family?
# Cost: 20 CPU minutes.
pathvars: {results: results/level}
families: [normal, poisson, rademacher, student-t, contaminated]
setups:
  - {shape: [200, 100], size: [10, 15]}
theta_multiples: [0]
methods: [oracle, perm-all, perm-row, perm-col, rank-all, rank-row, rank-col,
          rankit-all, rankit-row, rankit-col, sum]
replicates: 2000
replicates_per_job: 2000
n_resamples: 199
null_pool: 100000  # all replicates share a pool, so its own error must be far below theirs
figures: [level]
