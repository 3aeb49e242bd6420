"""Merges the shards into the table of P-values, and gathers their timings."""

from permscan_job import inputs, outputs, settings

from permscan._study.merging import merge
from permscan._study.summary import write_tsv

timings = merge(settings, inputs.shards, outputs[0])
write_tsv(timings, outputs[1])
