"""The families and methods that a study can name: ours, and those that its config defines."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._common.files import checksums, fingerprint, unchanged
from .._data.labels import ColumnLabels
from .._data.market_files import matrix_files
from .._scan.design import Design, make_design
from .._scan.families import FAMILIES, Family
from .._scan.methods import METHODS, SCAN, STATISTICS, VALUES, Method, Null
from .._scan.search.plan import stated_plan
from .background import Background
from .custom import defined_in
from .layout import Config, Setup

GAP_TEST = "gap"

_TEST_OPTIONS = "size", "statistic", "standardize", "alternative", "correction"


def _built_in_methods() -> dict[str, Method]:
    """Each method with each statistic, the oracle that assumes normal cells, and the gap test."""
    methods = {"oracle": METHODS["oracle"]}
    methods["oracle-normal"] = METHODS["oracle"]._replace(family="normal")
    for statistic in STATISTICS.values():
        able = [each for each in METHODS.values() if each.finds_block or statistic is SCAN]
        methods |= {each.name: each for each in (m.with_statistic(statistic) for m in able)}
    no_resampling = Null("", "", "no resampling", "the scores have one mode")
    return methods | {GAP_TEST: Method(GAP_TEST, VALUES, no_resampling, "row", "center")}


def number_of_cases(setup: Setup) -> int:
    """In a test among cases, these are the block's columns, and others up to half of all."""
    return max(setup.shape[1] // 2, setup.size[1])


def files_in(definitions: Config) -> dict[str, str]:
    """The checksum of each file of the user's that these definitions depend on."""
    each_ones = (definition.get("sha256", {}) for definition in definitions.values())
    return {path: checksum for files in each_ones for path, checksum in files.items()}


class Catalogue:
    """`definitions` has, for each name that is not ours, all that a job needs to make it again."""

    def __init__(self, definitions: Config | None = None) -> None:
        self.families = dict(FAMILIES)
        self.methods = _built_in_methods()
        self.backgrounds: dict[str, Background] = {}
        self.definitions: dict[str, dict[str, Any]] = {}
        with unchanged(files_in(definitions or {})):
            self._add_all(definitions or {})

    def _add_all(self, definitions: Config) -> None:
        for name, definition in definitions.items():
            if "custom" in definition and name not in self.definitions:
                self.add_custom_file(definition["custom"])
            elif "background" in definition:
                self.add_background(definition)
            elif "method" in definition:
                self.add_variant(definition)

    def add_custom_file(self, path: str) -> None:
        taken = [*self.families, *self.methods]
        for name, defined, files in defined_in(path, taken):
            table: Any = self.families if isinstance(defined, Family) else self.methods
            table[name] = defined
            taken.append(name)
            self.definitions[name] = {"custom": path, "sha256": checksums([path, *files])}

    def add_background(self, entry: Config) -> None:
        name = entry["name"]
        self.backgrounds[name] = background = Background(entry)
        self.families[name] = Family(background.draw, planting="add")
        files = matrix_files(Path(entry["background"]))
        self.definitions[name] = {**entry, "sha256": checksums(files), "code": fingerprint("_data")}

    def add_variant(self, entry: Config) -> None:
        """Add one of our methods under another name, with options of its own."""
        self.methods[entry["name"]] = self.methods[entry["method"]]._replace(name=entry["name"])
        self.definitions[entry["name"]] = dict(entry)

    def has_missing_cells(self, family: str) -> bool:
        """Whether the family's matrices may have any. A background is read to find out."""
        if family in self.backgrounds:
            return self.backgrounds[family].draws_missing_cells
        return self.families[family].missing_cells

    def definitions_of(self, names: Iterable[str]) -> dict[str, dict[str, Any]]:
        """What these families and methods depend on, beyond the code of the scan."""
        if GAP_TEST in (names := list(names)) and GAP_TEST not in self.definitions:
            self.definitions[GAP_TEST] = {"code": fingerprint("_groups", "_data")}
        return {name: self.definitions[name] for name in names if name in self.definitions}

    def design(self, name: str, family: str, setup: Setup, config: Config) -> Design:
        """The test that a study runs for one method, family and setup."""
        method = self.methods[name]
        given = (config["test"] or {}) | self.definitions.get(name, {})
        options = {key: given[key] for key in _TEST_OPTIONS if key in given}
        statistic = STATISTICS[options.pop("statistic", "scan")]
        if method.statistic is SCAN:
            method = method.with_statistic(statistic)
        # The paper's authors shuffled raw values, where `permscan test` centres the rows first.
        is_papers = config["test"] is None and not given and family not in self.backgrounds
        if is_papers and method.null.permutes_cells:
            options["standardize"] = "none"

        cases = np.arange(setup.shape[1]) < number_of_cases(setup)
        design = make_design(
            setup.shape,
            options.pop("size", setup.size),
            method,
            ColumnLabels(among=cases if method.null.needs == "among" else None),
            family=self.families.get(method.family or family),
            search=config["search"],
            restarts=config["restarts"],
            n_resamples=config["n_resamples"],
            stop_after=config["stop_after"],
            **options,
        )
        if method.finds_block:
            return design
        return replace(design, plan=stated_plan([setup.size], "las", 1))  # its function is told it

    def describe(self, config: Config) -> str:
        """A study's methods, replicates and resamples in words, for the report's captions."""
        lines = []
        for name in config["methods"]:
            method = self.methods[name]
            resamples = method.describe(method.null.description, method.family or "true")
            about = f"{method.statistic.description}, against {resamples}"
            if name == GAP_TEST:
                about = "the gap test of ``permscan find``, which needs no resamples"
            given = (config["test"] or {}) | self.definitions.get(name, {})
            options = [f"{key} {given[key]}" for key in _TEST_OPTIONS if key in given]
            lines.append(f"* ``{name}``: {'; '.join([about, *options])}.")
        reference = config["ratio_to"] or config["methods"][0]
        stop = f" (fewer, once {config['stop_after']} reach it)" if config["stop_after"] else ""
        return (
            f"Each setting has {config['replicates']} replicates: simulated matrices, which all "
            f"methods share. Each P-value compares one with {config['n_resamples']} resamples{stop}"
            f", and a test rejects if P is at most {config['alpha']:g}. Any ratios of signals are "
            f"to that of ``{reference}``. The methods are:\n\n"
        ) + "\n".join(lines)
