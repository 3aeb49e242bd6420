# Level, power and recovery on counts with uneven margins, as Poisson's or over-dispersed.
# Cost: 5 CPU minutes.
pathvars: {results: results/counts}
families:
  # Rows always have rates of their own. With a column_spread, columns do too.
  - {name: counts, family: uneven-counts, parameters: {column_spread: [0, 0.5], dispersion: [0, 0.3]}}
setups:
  - {shape: [60, 40], size: [10, 8]}
thetas: [0, 0.6]  # the log of the relative risk
methods: [perm-margins, perm-row-poisson, shift-row-poisson, perm-margins-poisson, multinomial-poisson]
test: {size: auto}
n_resamples: 19
figures: [overview, recovery]
