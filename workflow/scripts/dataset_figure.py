"""Draws the result of one of the config's data sets."""

import json
from pathlib import Path

from permscan_job import inputs, outputs, settings

from permscan._cli.inputs import read
from permscan._cli.outputs import write_figure
from permscan._common.files import unchanged

with unchanged(settings["sha256"]):
    data = read(settings["path"], settings)
report = json.loads(Path(inputs.result).read_bytes())
write_figure(data, report, outputs)
