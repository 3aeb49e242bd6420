# Checks the config, and points every job at this checkout's package.

import json
import math
import shlex
import sys
from pathlib import Path

import yaml
from snakemake.settings.types import DeploymentMethod

ROOT = Path(workflow.basedir)
SOURCE = str(ROOT / "src")
sys.path.insert(0, SOURCE)

from permscan._common.files import STATISTICAL_LAYERS, fingerprint
from permscan._study import layout, resources as estimate
from permscan._study.config import ConfigError, resolve
from permscan._study.locking import lock_results

try:
    schema_file = ROOT / "workflow" / "schemas" / "config.schema.yaml"
    SETTINGS = resolve(config, yaml.safe_load(schema_file.read_text()))
except ConfigError as error:
    sys.exit(str(error))

RESULTS = Path(workflow.pathvars.get("results"))
ENVIRONMENT = str(ROOT / "envs" / "permscan.yaml")

# Jobs run the very source that is fingerprinted, in a conda environment too. Without conda they
# use Snakemake's own Python, even if its environment was never activated.
exports = f"PYTHONPATH={shlex.quote(SOURCE)}"
if DeploymentMethod.CONDA not in workflow.deployment_settings.deployment_method:
    exports += f' PATH={shlex.quote(str(Path(sys.executable).parent))}:"$PATH"'
shell.prefix("set -euo pipefail; export {exports}; ")
