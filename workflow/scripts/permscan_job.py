"""Starts a job. Each script imports from here its settings, and Snakemake's description of it."""

import os
import sys
from pathlib import Path
from typing import Any

import permscan_package  # noqa: F401

if os.getenv("PERMSCAN_USES_CONDA") == "True":
    # Leave only the pinned libraries: neither the user's own, nor those beside Snakemake.
    sys.path[:] = [folder for folder in sys.path if Path(folder).is_relative_to(sys.prefix)]

from permscan._study.running import keep_log
from permscan._study.settings import read_settings

snakemake: Any = sys.modules["__main__"].snakemake
keep_log(Path(snakemake.log[0]))
inputs = snakemake.input
outputs = [Path(name) for name in snakemake.output]
settings = read_settings([*inputs.get("settings", []), *inputs.get("definitions", [])])
