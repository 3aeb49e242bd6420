"""Rewrites the pins from pyproject.toml, and the conda environment from the pins: `make pins`."""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
PYTHON = "3.11.7"
PIP = "24.0"
NOTICE = "# Written by `make pins`; do not edit.\n"


def pins(name: str) -> list[str]:
    lines = (HERE / name).read_text().splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def conda_environment() -> str:
    """Conda brings only Python and pip, so that both set-ups run the very same wheels."""
    return (
        f"{NOTICE}channels:\n  - conda-forge\n"
        f"dependencies:\n  - python={PYTHON}\n  - pip={PIP}\n  - pip:\n"
    ) + "".join(f"      - {pin}\n" for pin in pins("requirements.txt"))


def _resolve(extras: list[str], options: list[str]) -> list[str]:
    """Versions for the oldest supported Python. Those already pinned are kept if they can be."""
    known = HERE / ".known.txt"
    known.write_text("".join(path.read_text() for path in HERE.glob("requirements*.txt")))
    command = [sys.executable, "-m", "uv", "pip", "compile", str(HERE.parent / "pyproject.toml")]
    command += ["--python-version=3.11", "--python-platform=linux", "--no-header", "--no-annotate"]
    command += [f"--output-file={known}", *(f"--extra={extra}" for extra in extras), *options]
    try:
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return pins(known.name)
    finally:
        known.unlink()


def main(options: list[str]) -> None:
    everything = _resolve(["workflow", "h5ad", "sdp", "dev"], options)
    (HERE / "requirements.txt").write_text("")
    (HERE / "requirements-dev.txt").write_text("\n".join(everything) + "\n")
    running = _resolve(["workflow", "h5ad"], [])
    tools = [pin for pin in everything if pin not in running]
    (HERE / "requirements.txt").write_text(NOTICE + "\n".join(running) + "\n")
    (HERE / "requirements-dev.txt").write_text(NOTICE + "\n".join(tools) + "\n")
    (HERE / "permscan.yaml").write_text(conda_environment())


if __name__ == "__main__":
    main(sys.argv[1:])
