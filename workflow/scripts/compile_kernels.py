"""Compiles the kernels into their cache, by scanning the smallest matrix there is."""

from permscan_job import outputs, settings

from permscan import scan
from permscan._common.files import atomic_output

scan([[0.0]], (1, 1))
with atomic_output(outputs[0]) as partial:
    partial.write_text(settings["code"] + "\n")
