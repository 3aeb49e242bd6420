# The paper's setups with the deep search, over the signals where power changes.
# Cost: 24 CPU minutes.
pathvars: {results: results/deep}
search: deep
methods: [oracle, perm-all, perm-row, rank-all, rank-row, rankit-all, rankit-row, rankit-col]
theta_multiples: [0.625, 0.75, 0.875, 1.0, 1.125, 1.25]
figures: [overview]
