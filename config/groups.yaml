# Level and power of the gap test beside two scan tests, on backgrounds that hold no group.
# Cost: 21 CPU minutes.
pathvars: {results: results/groups}
families: [modules, skewed-modules, noisy-samples, gradient, log-counts, uneven-binary,
           curved-path, slow-series]  # the last two break the gap test's null
setups:
  - {shape: [300, 60], size: [20, 15]}
theta_multiples: [0, 1.0, 1.5, 2.0, 3.0, 5.0]
methods: [perm-row, rotate, gap]
replicates: 100
n_resamples: 99
figures: [overview]
