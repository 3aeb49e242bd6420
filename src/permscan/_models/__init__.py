"""The families of distributions, matrices drawn from them, and the paper's thresholds."""
