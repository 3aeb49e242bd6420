"""Writes the table of power, and the table of thresholds."""

from permscan_job import inputs, settings, snakemake

from permscan._study.summary import read_results, summarise, write_tsv
from permscan._study.thresholds import thresholds

results = read_results(inputs.table)
alpha = settings["alpha"]
write_tsv(summarise(results, alpha).assign(stamp=settings["stamp"]), snakemake.output.summary)
write_tsv(thresholds(results, alpha, settings["ratio_to"]), snakemake.output.thresholds)
