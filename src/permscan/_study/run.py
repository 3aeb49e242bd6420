"""What the rules ask of a study: their inputs, their command, and the start of a run."""

import json
import os
import re
import shlex
import sys
import time
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Any

import yaml

from .._common.names import RESULTS_LINE, listed
from . import cluster, datasets, layout, locking
from .config import resolve
from .engine import Engine, undated
from .planning import LIBRARIES, Names, Study
from .requests import Requests
from .schema import ConfigError, without_foreign_keys

# A scheduler need not pass the user's environment on to its jobs.
_PASSED_ON = "NUMBA_CACHE_DIR", "PERMSCAN_CACHE"


class Run:
    def __init__(self, workflow: Any, given: layout.Config, root: Path) -> None:
        self._root = root
        self._engine = engine = Engine(workflow)
        schema = yaml.safe_load((root / "workflow/schemas/config.schema.yaml").read_text())
        defaults = yaml.safe_load((root / "config/config.yaml").read_text())
        given = without_foreign_keys(given, schema) if engine.is_imported else given
        try:
            settings, catalogue = resolve(defaults | given, schema, engine.is_imported)
        except ConfigError as error:
            sys.exit(str(error))

        self.environment = str(root / "envs" / "permscan.yaml")
        if engine.uses_conda():
            versions = dict(re.findall(r"(\S+)==(\S+)", Path(self.environment).read_text()))
        else:
            versions = {name: metadata.version(name) for name in LIBRARIES}
        folder = engine.results_folder(settings.get("pathvars", {}).get("results", "results"))
        self._study = Study(settings, catalogue, folder, versions)
        self._is_claimed = False
        self._environment_locks: list[int] = []
        engine.pass_on(filter(os.environ.get, _PASSED_ON))

        self.requests = Requests(self._study)
        self.method_pattern = "|".join(sorted(catalogue.methods, key=len, reverse=True))
        self.final_outputs = [f"<results>/{name}" for name in self._study.final_outputs()]

    def names_of(self, command: str) -> str:
        """A pattern for the data sets of one command."""
        every = self._study.datasets.items()
        names = (name for name, each in every if each.get("command", "test") == command)
        return "|".join(map(re.escape, names)) or "(?!)"

    # What every job gets.

    def command(self, wildcards: Names, input: Any) -> str:
        """As a function of `input` it is no reason to rerun, so the workflow can be moved.

        Without conda, jobs use Snakemake's own Python, even if that was never activated. With it,
        the user's own packages must stay out.
        """
        with_conda = self._engine.uses_conda()
        python = "PYTHONNOUSERSITE=1 python" if with_conda else shlex.quote(sys.executable)
        script = shlex.quote(str(self._root / "workflow/scripts/job.py"))
        return f"{python} -P {script}"

    def spec(self, job: str) -> Callable[[Names], str]:
        return lambda wildcards: json.dumps(
            self._study.spec(job, dict(wildcards.items())), sort_keys=True
        )

    # Inputs.

    def made(
        self, sources: str | Callable[[Names], list[str]], for_output: str
    ) -> Callable[[Names], list[Any]]:
        """Inputs that other rules make, named within the results folder.

        Only one that is newer by date alone is marked ancient. If all were, Snakemake would skip
        the stale outputs downstream of any job that runs.
        """

        def inputs(wildcards: Names) -> list[Any]:
            fields = dict(wildcards.items())
            names = [sources.format(**fields)] if isinstance(sources, str) else sources(fields)
            output = for_output.format(**fields)
            beside = self._engine.written_with(output, fields) if names else []
            return [
                undated(f"<results>/{name}")
                if self._study.is_newer_by_date_alone(name, output, beside)
                else f"<results>/{name}"
                for name in names
            ]

        return inputs

    def shards(self, wildcards: Names) -> list[str]:
        return [f"shards/{shard}.parquet" for shard in self._study.shards]

    def pools(self, wildcards: Names) -> list[str]:
        return [f"nulls/{pool}.parquet" for pool in self._study.pools(wildcards)]

    def table(self, wildcards: Names) -> list[str]:
        return ["pvalues.parquet"] if self._study.config["families"] else []

    def dataset_results(self, wildcards: Names) -> list[str]:
        return [datasets.result_of(dataset) for dataset in self._study.datasets.values()]

    def first_cohort(self, wildcards: Names) -> list[str]:
        first = self._study.datasets[wildcards["name"]].get("first")
        return datasets.outputs(first)[0] if first else []

    def data(self, wildcards: Names) -> list[Any]:
        """A data set's files. Dates say nothing, unless a rule of the importer's makes the file."""
        inputs = []
        for path in datasets.files_of(self._study.datasets[wildcards["name"]]):
            if not Path(path).exists() or self._engine.is_made_by_a_rule(path):
                inputs.append(path)
            elif Path(path).stat().st_mtime < time.time():  # Snakemake refuses a later date
                inputs.append(undated(path, is_users=True))
        return inputs

    # The start of a run.

    def claim_results(self, wildcards: Names) -> list[str]:
        """Lock the results, and mark the stale ones to be made again.

        This is the input function of the rule that all others follow. So it runs while the jobs
        are laid out: before conda environments are made, unlike `onstart`, and in a module too.
        """
        engine = self._engine
        if self._is_claimed or not engine.is_main_process():
            return []
        self._is_claimed = True
        if engine.only_reports():
            self._refuse_stale_report()
        is_executing = engine.has_executor() and not engine.is_dry_run()
        if is_executing or (engine.uses_conda() and not engine.is_dry_run()):
            self._lock()
        if is_executing:
            self._study.remove_outdated()
            engine.quote_status_command()
            cluster.watch_jobs(self._study.results / "logs" / "cluster", engine.cancel_command())
            print(RESULTS_LINE, self._study.results.absolute(), file=sys.stderr)
        stale = self._study.stale_outputs
        if stale and not engine.remake(stale) and is_executing:
            for name in stale:
                (self._study.results / name).unlink()
            os.execv(sys.executable, sys.orig_argv)  # Snakemake has already noted that they exist
        return []

    def _refuse_stale_report(self) -> None:
        if stale := sorted(self._study.stale_outputs, key=lambda name: (name.count("/"), name)):
            sys.exit(
                f"No report was written: {listed(stale, 4)} in {self._study.results} came from "
                "other settings, code or data. Run the study first, with the same config."
            )

    def _lock(self) -> None:
        engine = self._engine
        if locking.lock_results(self._study.results) and engine.is_imported:
            # An importer does not get our default profile, so Snakemake's own lock and its marks
            # of incomplete files would stop a rerun. Our outputs are atomic, and carry stamps.
            if locks := engine.locks_naming("kernels.txt"):
                locking.remove_dead_locks(*locks)
            engine.forget_incomplete(self._study.all_outputs())
        if engine.uses_conda() and not engine.is_imported and (folder := engine.conda_folder()):
            self._environment_locks = locking.wait_for_environments(folder)

    def release_environments(self) -> None:
        while self._environment_locks:
            os.close(self._environment_locks.pop())
