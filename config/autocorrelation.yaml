# A robust scan of one's own, under shuffles and cyclic shifts, as the columns grow correlated.
# Cost: 2 CPU minutes.
pathvars: {results: results/autocorrelation}
custom: [config/autocorrelation.py]
families:
  - {name: ar, family: series, parameters: {rho: [0, 0.4, 0.8]}}
setups:
  - {shape: [40, 60], size: [8, 8]}
thetas: [0, 1, 1.5, 2, 3]
methods:
  - shift-row
  - {name: huber-shuffles, method: perm-row, statistic: huber, label: "Huber scan, shuffles"}
  - {name: huber-shifts, method: shift-row, statistic: huber, label: "Huber scan, shifts"}
search: deep
replicates: 100
n_resamples: 19
figures: [parameters, thresholds, recovery]
