"""From a matrix to a P-value. Start reading at `methods`, then `trial` and `calibration`."""
