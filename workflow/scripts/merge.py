"""Merges the shards into the table of P-values."""

from permscan_job import inputs, outputs, settings

from permscan._study.merging import merge

merge(settings, inputs.shards, outputs[0])
