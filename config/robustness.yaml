# Heavy tails, outliers and ties: do ranks resist them, and what does assuming normality cost?
# Cost: 12 CPU minutes.
pathvars: {results: results/robustness}
families: [normal, rademacher, student-t, contaminated]
setups:
  - {shape: [200, 100], size: [30, 10]}
theta_multiples: [0, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0]
methods: [oracle, oracle-normal, perm-all, perm-row, rank-all, rank-row,
          rankit-all, rankit-row, rankit-col, sum]
figures: [overview]
