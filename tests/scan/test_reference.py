"""Agreement with figures measured by running the authors' R code (nozoeli/NPDetect)."""

import math

import numpy as np
import pytest
from support.montecarlo import Z, standard_error
from support.tiny_checksums import PINNED, run_jobs

import permscan

# Mean and standard deviation of 2,000 null scans at 200 by 100.
NULL_SCANS = [
    ("oracle", "normal", (10, 15), 133.84, 3.97),
    ("oracle", "poisson", (10, 15), 150.67, 5.34),
    ("rank-all", "normal", (10, 15), 2248603.5, 18065.88),
    ("rank-row", "normal", (10, 15), 11053.89, 81.21),
    ("oracle", "normal", (30, 10), 213.5, 6.59),
    ("oracle", "poisson", (30, 10), 234.55, 8.03),
    ("rank-all", "normal", (30, 10), 4213923.0, 32191.98),
    ("rank-row", "normal", (30, 10), 20922.87, 149.33),
]
# Mean of exceedances / B over 200 normal replicates, and its standard error.
METHODS = ["oracle", "rank-all", "rank-row"]
MEAN_PVALUES = {
    (10, 15): {
        0.75: [(0.3408, 0.0204), (0.4332, 0.0224), (0.4903, 0.0208)],
        1.0: [(0.0996, 0.0136), (0.2041, 0.0188), (0.4712, 0.0215)],
        1.25: [(0.0038, 0.0023), (0.0375, 0.0087), (0.3303, 0.0227)],
    },
    (30, 10): {
        0.75: [(0.172, 0.0157), (0.3011, 0.02), (0.3727, 0.0205)],
        1.0: [(0.0165, 0.0039), (0.0816, 0.0112), (0.2014, 0.0176)],
        1.125: [(0.0033, 0.002), (0.0212, 0.0059), (0.0935, 0.0124)],
    },
}


@pytest.mark.parametrize(("method", "family", "size", "mean", "sd"), NULL_SCANS)
def test_null_scans(method, family, size, mean, sd):
    options = {"method": method, "family": family, "search": "las", "n_resamples": 2000, "rng": 0}
    null = permscan.scan_test(np.zeros((200, 100)), size, **options).null_distribution
    assert abs(null.mean() - mean) < Z * math.sqrt(2) * standard_error(null)
    variance_error = standard_error((null - null.mean()) ** 2)
    assert abs(null.var() - sd**2) < Z * math.sqrt(2) * variance_error


@pytest.mark.parametrize("size", MEAN_PVALUES)
def test_mean_pvalues(size, tmp_path):
    config = PINNED | {"seed": 0, "search": "las", "methods": METHODS, "families": ["normal"]}
    config |= {"n_resamples": 500, "null_pool": 2000, "replicates": 200, "replicates_per_job": 200}
    config |= {"setups": [{"shape": [200, 100], "size": [*size]}]}
    results = run_jobs(config | {"theta_multiples": list(MEAN_PVALUES[size])}, tmp_path).to_pandas()
    for multiple, table in results.groupby("theta_multiple"):
        for method, (mean, error) in zip(METHODS, MEAN_PVALUES[size][multiple], strict=True):
            shares = table.loc[table["method"] == method, "exceedances"] / 500
            pool_error = shares.std() * math.sqrt(2 / 2000)  # each side has a finite null table
            combined = math.hypot(error, standard_error(shares), pool_error)
            assert abs(shares.mean() - mean) < Z * combined
