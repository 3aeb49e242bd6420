# Growing matrices, with blocks a tenth as tall and wide: does the transition sharpen?
# Cost: 11 CPU minutes.
pathvars: {results: results/scaling}
families: [normal]
setups:
  - {shape: [50, 50], size: [5, 5]}
  - {shape: [100, 100], size: [10, 10]}
  - {shape: [200, 200], size: [20, 20]}
  - {shape: [400, 400], size: [40, 40]}
  # Sparser blocks, which are harder to find.
  - {shape: [400, 400], size: [10, 10]}
theta_multiples: [0.5, 0.75, 0.875, 1.0, 1.125, 1.25, 1.5]
methods: [oracle, perm-all, rank-all]
n_resamples: 99
null_pool: 2000
search: deep
figures: [scaling]
