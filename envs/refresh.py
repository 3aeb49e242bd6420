"""Rewrites every pin from pyproject.toml: `make pins`. It needs micromamba.

The pip pins are for .venv. The conda environment holds only what the workflow's jobs import, from
conda-forge, at the pip pins' versions or the newest before them.
"""

import json
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

HERE = Path(__file__).parent
NOTICE = "# Written by `make pins`; do not edit.\n"
PYTHON = "3.11"  # the oldest that is supported

# Where conda-forge has a build without the parts that jobs do not use.
CONDA_NAMES = {
    "matplotlib": "matplotlib-base",
    "pyarrow": "pyarrow-core",
    "seaborn": "seaborn-base",
}
NOT_IN_JOBS = {"narwhals"}  # it only converts a Python caller's frames

POST_DEPLOY = """\
#!/usr/bin/env bash
{notice}# Snakemake runs this in the new environment. It adds what conda-forge lacks.
set -euo pipefail
# Pip must neither count the user's own copy of a package as installed, nor replace it.
PIP_USER=0 python -I -m pip install --quiet --no-deps --ignore-installed \\
    --only-binary :all: --require-hashes -r /dev/stdin <<'PINS'
{pins}PINS
"""


def pins_in(text: str) -> list[str]:
    return [line for line in text.splitlines() if line and not line.startswith("#")]


def _compile(*arguments: str, text: str = "") -> str:
    command = [sys.executable, "-m", "uv", "pip", "compile", *arguments]
    command += [f"--python-version={PYTHON}", "--python-platform=linux"]
    command += ["--no-header", "--no-annotate", "--quiet"]
    return subprocess.run(command, input=text, text=True, check=True, stdout=subprocess.PIPE).stdout


def _resolve(extras: list[str], known: list[str], options: list[str]) -> list[str]:
    """The pip pins for these extras. Those already `known` are kept if they can be."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "pins.txt")
        output.write_text("\n".join(known))
        flags = [f"--output-file={output}", *(f"--extra={extra}" for extra in extras)]
        _compile(str(HERE.parent / "pyproject.toml"), *flags, *options)
        return pins_in(output.read_text())


def write_pip_pins(options: list[str]) -> dict[str, str]:
    """Write the two requirements files, and return the version of each package for running."""
    known = [pin for path in HERE.glob("requirements*.txt") for pin in pins_in(path.read_text())]
    everything = _resolve(["workflow", "h5ad", "sdp", "dev"], known, options)
    running = _resolve(["workflow", "h5ad"], everything, [])
    tools = [pin for pin in everything if pin not in running]
    (HERE / "requirements.txt").write_text(NOTICE + "\n".join(running) + "\n")
    (HERE / "requirements-dev.txt").write_text(NOTICE + "\n".join(tools) + "\n")
    return {name: version for name, _, version in (pin.partition("==") for pin in running)}


def _solve(specs: list[str], *options: str) -> dict[str, tuple[str, str]]:
    """Each package's version and build; nothing if the channel cannot meet the specs."""
    command = ["micromamba", "create", "--name=permscan-pins", "--dry-run", "--json", "--yes"]
    command += ["--override-channels", "--channel=conda-forge", "--platform=linux-64", *options]
    solved = subprocess.run([*command, *specs], capture_output=True, text=True)
    packages = [] if solved.returncode else json.loads(solved.stdout)["actions"]["LINK"]
    return {each["name"]: (each["version"], each["build"]) for each in packages}


def write_conda_pins(versions: dict[str, str]) -> None:
    project = tomllib.loads((HERE.parent / "pyproject.toml").read_text())["project"]
    needs = map(Requirement, project["dependencies"] + project["optional-dependencies"]["h5ad"])
    # pyarrow-core leaves out Parquet.
    specs = {"python": f"python={PYTHON}", "pip": "pip", "libparquet": "libparquet"}
    lacking = []
    for need in (need for need in needs if need.name not in NOT_IN_JOBS):
        name = CONDA_NAMES.get(need.name, need.name)
        spec = f"{name}{need.specifier},<={versions[need.name]}"
        if _solve([spec], "--no-deps"):
            specs[name] = spec
        else:
            lacking.append(f"{need.name}=={versions[need.name]}")
    if not (solved := _solve(list(specs.values()))):
        sys.exit(f"conda-forge cannot meet {' '.join(specs.values())}")

    direct = "".join(f"  - {name}={solved[name][0]}\n" for name in specs)
    channels = "channels:\n  - conda-forge\n"
    (HERE / "permscan.yaml").write_text(f"{NOTICE}{channels}dependencies:\n{direct}")
    builds = (f"conda-forge::{name}={'='.join(solved[name])}\n" for name in sorted(solved))
    (HERE / "permscan.linux-64.pin.txt").write_text(NOTICE + "".join(builds))
    script = HERE / "permscan.post-deploy.sh"
    script.unlink(missing_ok=True)
    if lacking:
        hashed = _compile("-", "--no-deps", "--generate-hashes", text="\n".join(lacking))
        script.write_text(POST_DEPLOY.format(notice=NOTICE, pins=hashed))
        script.chmod(0o755)


if __name__ == "__main__":
    write_conda_pins(write_pip_pins(sys.argv[1:]))
