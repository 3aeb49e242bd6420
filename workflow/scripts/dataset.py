"""Runs `permscan test`, `find` or `confirm` on one of the config's data sets."""

from pathlib import Path

from permscan_job import inputs, outputs, settings, snakemake

from permscan._cli.analysis import analyse, summary
from permscan._cli.inputs import read
from permscan._cli.outputs import write_folder
from permscan._cli.printing import describe_input
from permscan._common.files import unchanged
from permscan._common.names import FIGURE_OF, FILES_OF

first_cohort = Path(inputs.first[0]).parent if inputs.first else None
options = settings | {"workers": snakemake.threads, "folder": first_cohort}
with unchanged(settings["sha256"]):
    data = read(settings["path"], options)
    print(describe_input(data), flush=True)
    done = analyse(data, options)
done.report.update(files=settings["sha256"], stamp=settings["stamp"])

of_any_command = [name for names in FILES_OF.values() for name in names]
of_any_command += [f"{name}.{end}" for name in FIGURE_OF.values() for end in ("png", "pdf")]
write_folder(done, outputs[0].parent, replaced=of_any_command)
print(summary(done.report))
