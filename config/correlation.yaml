# Level and power of each null on independent, correlated and skewed backgrounds.
# Cost: 16 CPU minutes.
pathvars: {results: results/correlation}
families: [normal, poisson, modules, skewed-modules]
setups:
  - {shape: [200, 100], size: [10, 15]}
theta_multiples: [0, 1.0, 1.5, 2.0, 3.0]
methods: [perm-row, rankit-row, rotate, rankit-rotate, perm-labels]
n_resamples: 99
figures: [overview]
