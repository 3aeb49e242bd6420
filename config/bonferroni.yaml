# What does an unknown size cost, with Bonferroni's correction and with max-T?
# Cost: 4 CPU minutes.
pathvars: {results: results/bonferroni}
families: [normal]
setups:
  - {shape: [50, 50], size: [5, 5]}
  - {shape: [100, 100], size: [10, 10]}
  - {shape: [200, 200], size: [20, 20]}
theta_multiples: [0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.35, 1.5, 1.7]
# Ranks are a permutation test whose resamples all replicates can share, which makes this cheap.
methods:
  - rank-all  # told the size
  - {name: max-T, method: rank-all, size: auto}
  - {name: bonferroni, method: rank-all, size: auto, correction: bonferroni}
search: deep
replicates: 100
n_resamples: 1999  # Bonferroni over 25 sizes needs at least 499
null_pool: 5000
figures: [efficiency]
