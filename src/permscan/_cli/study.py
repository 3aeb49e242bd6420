"""`permscan study`: runs the workflow that came with this package, in the current folder."""

import os
import shutil
import sys
from argparse import Namespace
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from importlib.util import find_spec
from pathlib import Path

from .._common.files import atomic_output, workflow_folder
from .._common.names import unknown_name
from .._study.engine import find_profile
from .study_log import follow

_TEMPLATE = "template"
# With these, Snakemake's own words are what the user wants.
_UNFILTERED = {
    "-n",
    "--dry-run",
    "--dryrun",
    "-p",
    "--printshellcmds",
    "--verbose",
    "-q",
    "--quiet",
}
_SETS_JOBS = {"-c", "--cores", "-j", "--jobs", "--profile", "-e", "--executor"}


def _shipped() -> dict[str, Path]:
    files = sorted((workflow_folder() / "config").glob("*.yaml"))
    named = {"paper" if path.stem == "config" else path.stem: path for path in files}
    return {name: path for name, path in named.items() if name != _TEMPLATE}


def _list_studies() -> None:
    """A shipped config's first two lines say what it asks and what it costs."""
    print("permscan study NAME --cores 32 runs one of these here; NAME may be a config file too.\n")
    for name, path in _shipped().items():
        about, cost = (line.strip("# .") for line in path.read_text().splitlines()[:2])
        print(f"{name:<13} {cost.removeprefix('Cost: '):<22} {about}")
    print("\npermscan study --init FILE writes a commented config to start from.")


def _write_template(path: Path) -> None:
    if os.path.lexists(path):
        raise ValueError(f"{path} is there already; name a new file")
    with atomic_output(path) as partial:
        shutil.copyfile(workflow_folder() / "config" / f"{_TEMPLATE}.yaml", partial)
    print(f"Wrote {path}. Edit it, and then run: permscan study {path}")


def _in_utf8(path: Path) -> Path:
    """Snakemake reads nothing else, so a config saved by Windows gets a converted copy."""
    content = path.read_bytes()
    try:
        content.decode()
    except UnicodeDecodeError:
        encoding = "utf-16" if content.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else "cp1252"
        path = Path(".snakemake", "configs", path.name)
        with atomic_output(path) as partial:
            partial.write_text(content.decode(encoding, "replace"), "utf-8")
    return path


def _config_file(name: str) -> Path:
    studies = _shipped()
    if Path(name).is_file():
        return _in_utf8(Path(name)).absolute()
    if name in studies:
        return studies[name]
    if Path(name).suffix or os.sep in name:
        raise ValueError(f"there is no config file {name!r}")
    raise ValueError(unknown_name("study", name, studies))


def _profile(name: str) -> str:
    """A shipped profile, unless the user has one of that name."""
    shipped = workflow_folder() / "profiles" / name
    return find_profile(name) or (str(shipped) if shipped.is_dir() else name)


def _snakemake_flags(config: Path, given: list[str]) -> list[str]:
    flags: list[str] = []
    for flag in given:
        parts = flag.split("=", 1) if flag.startswith(("--profile=", "--configfile")) else [flag]
        for part in parts:
            flags.append(_profile(part) if flags[-1:] == ["--profile"] else part)
            if part in ("--configfile", "--configfiles"):  # or it would replace the study's own
                flags.append(str(config))
    named = {flag.split("=")[0] if flag.startswith("--") else flag[:2] for flag in flags}
    cores = [] if named & _SETS_JOBS or "SNAKEMAKE_PROFILE" in os.environ else ["--cores", "all"]
    return [
        "--configfile",
        str(config),
        *cores,
        "--snakefile",
        str(workflow_folder() / "Snakefile"),
        *flags,
    ]


def study(arguments: Namespace) -> int:
    if arguments.init:
        _write_template(arguments.init)
    elif arguments.name is None:
        _list_studies()
    else:
        config = _config_file(arguments.name)
        if find_spec("snakemake") is None:
            raise ValueError(
                "a study needs Snakemake, which comes with the extra permscan[workflow]. In a "
                "clone of permscan, run pip install '.[workflow]'. Without one, give pip "
                "'permscan[workflow] @ git+' followed by the address of the git repository"
            )
        command = [sys.executable, "-m", "snakemake", *_snakemake_flags(config, arguments.flags)]
        return follow(command, in_brief=_UNFILTERED.isdisjoint(arguments.flags))
    return 0
