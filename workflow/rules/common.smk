# Checks the config. `RUN` then answers all that the rules ask: inputs, specs and resources.

import runpy
import sys
from pathlib import Path

if not Path(ROOT).is_dir():
    sys.exit(
        f"permscan's jobs need a local Snakefile, not {ROOT}; use permscan.snakefile()"
    )
runpy.run_path(f"{ROOT}/workflow/scripts/job.py")["load_package"]()

from permscan._common.reports import FIGURES, FILES
from permscan._study import layout
from permscan._study.run import Run

RUN = Run(workflow, config, Path(ROOT))
ENVIRONMENT = RUN.environment
REQUESTS = RUN.requests


wildcard_constraints:
    family=r"[^/]+",
    setup=r"\d+x\d+_\d+x\d+",
    method=RUN.method_pattern,
    methods=r"[^/.]+",
    multiple=r"[\d.e+-]+",
    first=r"\d+",
    last=r"\d+",
    figure=r"[^/]+",
    name=r"[^/]+",
    drawn="|".join(FIGURES.values()),
