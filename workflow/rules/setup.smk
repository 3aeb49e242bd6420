# Checks the config, and points every job at this checkout's package.

import math
import os
import re
import shlex
import sys
from functools import cache
from importlib import metadata
from pathlib import Path

import yaml
from snakemake.settings.types import DeploymentMethod

ROOT = Path(CHECKOUT)
if not (ROOT / "src" / "permscan").is_dir():
    sys.exit(
        f"permscan's jobs run from a clone, but {CHECKOUT} is none; name a local Snakefile"
    )
sys.path.insert(0, str(ROOT / "src"))

from permscan._study import datasets, layout, locking, resources as estimate
from permscan._study.config import ConfigError, resolve, without_foreign_keys
from permscan._study.planning import LIBRARIES, Study, spec

IMPORTED = not workflow.modifier.is_main_snakefile()
SCHEMA = yaml.safe_load((ROOT / "workflow/schemas/config.schema.yaml").read_text())
DEFAULTS = yaml.safe_load((ROOT / "config/config.yaml").read_text())
try:
    given = without_foreign_keys(config, SCHEMA) if IMPORTED else config
    SETTINGS, CATALOGUE = resolve(DEFAULTS | given, SCHEMA)
except ConfigError as error:
    sys.exit(str(error))

# Jobs run the very source that is fingerprinted. Without conda they use Snakemake's own Python,
# even if its environment was never activated; with it, the user's own packages must stay out.
ENVIRONMENT = str(ROOT / "envs" / "permscan.yaml")
WITH_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
if WITH_CONDA:
    python = "PYTHONNOUSERSITE=1 python"
    VERSIONS = dict(re.findall(r"(\S+)==(\S+)", Path(ENVIRONMENT).read_text()))
else:
    python = shlex.quote(sys.executable)
    VERSIONS = {name: metadata.version(name) for name in LIBRARIES}
JOB = f"PYTHONPATH={shlex.quote(str(ROOT / 'src'))} {python} -P -m permscan._cli.jobs"

# Where the results really lie, for the lock and for seeing which shards there are.
results = workflow.pathvars.apply("<results>/")
results = workflow.modifier.path_modifier.replace_prefix(results)
if workflow.storage_settings.default_storage_provider == "fs":
    results = Path(workflow.storage_settings.default_storage_prefix or "", results)
STUDY = Study(SETTINGS, CATALOGUE, Path(results), VERSIONS)
