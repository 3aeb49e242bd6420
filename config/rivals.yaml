# The scan beside three simpler statistics, from small strong blocks to large faint ones.
# Cost: 12 CPU minutes.
pathvars: {results: results/rivals}
custom: [config/rivals.py]
families: [normal]
setups:
  - {shape: [200, 100], size: [1, 1]}
  - {shape: [200, 100], size: [4, 4]}
  - {shape: [200, 100], size: [25, 15]}
  - {shape: [200, 100], size: [80, 40]}
theta_multiples: [0, 0.25, 0.5, 0.75, 1.0, 1.25]
methods: [perm-all, sum, spectral, largest-cell]
n_resamples: 99
search: deep
restarts: 25
figures: [overview]
