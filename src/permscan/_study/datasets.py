"""The files of the user's data sets. Reruns follow their content, never their dates."""

from functools import cache
from pathlib import Path

from .._common.files import file_checksum
from .._common.market import files_beside
from .layout import Config


def files_of(dataset: Config) -> list[str]:
    beside = filter(None, files_beside(Path(dataset["path"])))
    return [dataset["path"], *map(str, beside), *filter(None, [dataset.get("samples")])]


@cache
def _checksum(path: str) -> str:
    return file_checksum(Path(path))


def checksums(*datasets: Config) -> dict[str, str]:
    return {path: _checksum(path) for dataset in datasets for path in files_of(dataset)}


def figure_name(dataset: Config) -> str:
    return "blocks" if dataset.get("command") == "find" else "block"
