"""All that touches Snakemake's own objects.

Snakemake has no public way to say most of this to a Snakefile. So every step that a run can do
without is `_optional`: if a release moves what it needs, a warning says what is lost, and the run
goes on. tests/workflow/test_engine.py names each attribute that is relied on.
"""

import os
import shlex
import sys
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_warned: set[str] = set()


def _optional(
    loss: str, fallback: Any = None
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    def decorate(step: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @wraps(step)
        def attempt(*arguments: Arguments.args, **options: Arguments.kwargs) -> Any:
            try:
                return step(*arguments, **options)
            except (AttributeError, ImportError, TypeError) as error:
                if loss not in _warned:
                    print(
                        f"permscan: warning: with this Snakemake, {loss} ({error})", file=sys.stderr
                    )
                _warned.add(loss)
                return fallback

        return attempt

    return decorate


@_optional("a profile of your own needs its whole path")
def find_profile(name: str) -> str | None:
    """Where Snakemake finds a profile of this name. A local folder that is none hides no other."""
    from snakemake.cli import get_profile_dir
    from snakemake.common import get_appdirs

    folders = get_appdirs().user_config_dir, get_appdirs().site_config_dir
    places = name, *(str(Path(folder, name)) for folder in folders)
    return next((place for place in places if get_profile_dir(place)), None)


def undated(path: str, is_users: bool = False) -> Any:
    """An input whose date is no reason to run. A user's own file is also read where it lies."""
    from snakemake.io import ancient, local

    return local(ancient(path)) if is_users else ancient(path)


class Engine:
    """Make it while the Snakefile is read: an importer's paths apply only until then."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.is_imported = self._is_imported()
        self._expand_home()
        self._results = self._results_as_named()
        self._modifier = self._path_modifier()

    @_optional("an importer's own config keys are refused", fallback=False)
    def _is_imported(self) -> bool:
        return not self._workflow.modifier.is_main_snakefile()

    @_optional("a ~ in the results' path is not expanded")
    def _expand_home(self) -> None:
        folders = self._workflow.pathvars.items
        folders["results"] = os.path.expanduser(folders["results"])  # noqa: PTH111  # keeps ./ and /

    @_optional("the results are sought where the config alone says")
    def _results_as_named(self) -> str | None:
        return str(self._workflow.pathvars.apply("<results>/"))

    @_optional("an importer's prefix is not followed")
    def _path_modifier(self) -> Any:
        return self._workflow.modifier.path_modifier

    @_optional("a prefix of the results' path is not followed")
    def _prefixed(self, folder: str) -> Path | None:
        path = Path(self._modifier.replace_prefix(folder))
        storage = self._workflow.storage_settings
        if storage.default_storage_provider == "fs":
            return Path(storage.default_storage_prefix or "", path)
        return path

    def results_folder(self, configured: str) -> Path:
        folder = self._results or configured
        return self._prefixed(folder) or Path(folder)

    @_optional("conda's pins do not enter the stamps", fallback=False)
    def uses_conda(self) -> bool:
        methods = self._workflow.deployment_settings.deployment_method
        return any(method.name == "CONDA" for method in methods)

    @_optional("two runs may make conda's environment at once")
    def conda_folder(self) -> Path | None:
        return Path(self._workflow.deployment_settings.conda_prefix or ".snakemake/conda")

    def is_main_process(self) -> bool:
        """A job on a cluster runs Snakemake again, and is told so by this flag."""
        return "--target-jobs" not in sys.argv and getattr(self._workflow, "is_main_process", True)

    @_optional("a dry run cannot be told from a real one, so nothing is locked", fallback=True)
    def is_dry_run(self) -> bool:
        return bool(self._workflow.dryrun)

    @_optional("the results are not locked", fallback=False)
    def has_executor(self) -> bool:
        """False when Snakemake only lists, draws or reports."""
        return self._workflow.executor_plugin is not None

    def only_reports(self) -> bool:
        flags = {word.partition("=")[0] for word in sys.argv}
        return bool(flags & {"--report", "--reporter"}) and "--report-after-run" not in flags

    @_optional("cluster jobs may not get the cache folders")
    def pass_on(self, variables: Iterable[str]) -> None:
        self._workflow.register_envvars(*variables)

    @_optional("a data file that another rule makes is followed by its content alone", False)
    def is_made_by_a_rule(self, path: str) -> bool:
        return any(rule.is_producer(path) for rule in self._workflow.rules)

    def _as_output(self, name: str) -> Any:
        from snakemake.io import IOFile

        return IOFile(self._modifier.modify(f"{self._results}{name}", "output"))

    @_optional("a copied folder may be computed again", fallback=[])
    def written_with(self, name: str, wildcards: dict[str, str]) -> list[str]:
        """The outputs and the benchmark of the job that writes this result."""
        output = self._as_output(name)
        return [
            str(file.apply_wildcards(wildcards))
            for rule in self._workflow.rules
            if rule.is_producer(output)
            for file in filter(None, [*rule.output, rule.benchmark])
        ]

    @_optional("stale results are deleted, and the run starts again", fallback=False)
    def remake(self, names: Iterable[str]) -> bool:
        self._workflow.dag.forcefiles.update(map(self._as_output, names))
        return True

    @_optional("a killed run needs --unlock")
    def locks_naming(self, name: str) -> tuple[Path, str] | None:
        """The folder of Snakemake's locks, and how they name this result."""
        return Path(self._workflow.persistence.path, "locks"), str(self._as_output(name))

    @_optional("a killed run needs --rerun-incomplete")
    def forget_incomplete(self, names: Iterable[str]) -> None:
        """Take the marks off outputs whose job was cut short, and have them made again."""
        persistence = self._workflow.persistence
        for file in map(self._as_output, names):
            if persistence._filter_incomplete_keys([persistence._get_key(file)]):
                self._workflow.dag.forcefiles.add(file)
                persistence.cleanup_metadata(file)

    @_optional("a profile's folder must have no space in its path")
    def quote_status_command(self) -> None:
        """A profile turns its script's name into a path, which then reaches the shell unquoted."""
        settings = self._workflow.executor_settings
        command = getattr(settings, "status_cmd", None)  # only cluster-generic has one
        if command and Path(command).is_file():
            settings.status_cmd = shlex.quote(command)

    @_optional("a Ctrl-C may leave cluster jobs running")
    def cancel_command(self) -> str | None:
        """None if there is none, or if jobs are meant to outlive Snakemake."""
        if self._workflow.remote_execution_settings.immediate_submit:
            return None
        return getattr(self._workflow.executor_settings, "cancel_cmd", None)
