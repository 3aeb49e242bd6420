"""A file for each null. Each says how to make one resampled matrix, and knows no statistic."""
