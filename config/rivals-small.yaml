# Power and recovery of the scan, the ALR, the spectral method and the SDP, on small matrices.
# Cost: 3 CPU minutes.
pathvars: {results: results/rivals-small}
custom: [config/rivals_small.py]
families: [normal]
setups:
  - {shape: [50, 30], size: [4, 4]}
  - {shape: [50, 30], size: [14, 9]}
theta_multiples: [0, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0]
methods: [oracle, oracle-alr, sdp, singular-vectors]
n_resamples: 199
null_pool: 1000
search: deep
figures: [overview, recovery]
