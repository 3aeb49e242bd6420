# Level and power on 0/1 data whose rows and columns have rates of their own, and on even counts.
# Cost: 10 CPU minutes.
pathvars: {results: results/margins}
families: [poisson, uneven-binary]
setups:
  - {shape: [200, 100], size: [10, 15]}
theta_multiples: [0, 1.0, 2.0, 3.4, 5.0]  # 3.4 raises the log-odds by 3
methods: [perm-row, rotate, rankit-rotate, perm-margins]
n_resamples: 99
figures: [overview]
