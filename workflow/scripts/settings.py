"""Writes one scope's settings file."""

from permscan_job import outputs, snakemake

from permscan._study.settings import write_settings

write_settings(snakemake.params.settings, outputs[0])
