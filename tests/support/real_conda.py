"""Builds a real conda without a conda channel.

The package conda-lock carries conda 24.7.1 inside it. A local folder plays conda-forge, with one
package for this Python and one for pip. So conda's solver, its `pip:` section and its activation
run, but nothing shows that our pins solve on conda-forge itself.
"""

import json
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

SITE = "lib/python{}.{}/site-packages".format(*sys.version_info)
_REQUIREMENTS = (
    "conda-lock==4.0.3",
    "archspec==0.2.7",
    "conda-package-handling==2.6.0",
    "distro==1.9.0",
    "frozendict==2.5.1",
    "jsonpatch==1.49",
    "pluggy==1.7.0",
    "pycosat==0.6.6",
    "tqdm==4.70.2",
    "truststore==0.10.5",
)


def uv(*arguments):
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *arguments], check=True)


def clean_environment(folder, *requirements):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    uv("pip", "install", "--python", folder / "bin/python", *requirements)
    return folder / "bin"


def _install_conda(base):
    programs = clean_environment(base, *_REQUIREMENTS)
    package = shutil.copytree(base / SITE / "conda_lock/_vendor/conda", base / SITE / "conda")
    for module in package.rglob("*.py"):
        module.write_text(module.read_text().replace("conda_lock._vendor.conda", "conda"))
    (base / "conda-meta").mkdir()
    (base / "conda-meta/history").touch()
    (programs / "conda").write_text(f'#!/bin/sh\nexec "{programs}/python" -m conda "$@"\n')
    (programs / "conda").chmod(0o755)
    # conda-lock leaves out conda's shell scripts. Their work is to evaluate what conda prints.
    (programs / "activate").write_text(f'eval "$("{programs}/conda" shell.posix activate "$1")"\n')
    (base / "condabin").mkdir()
    (base / "condabin/conda").symlink_to(programs / "conda")


def _pack(folder, name, version, subdir):
    """Make a conda package of a folder's files, and return its entry for the channel's index."""
    files = [path.relative_to(folder) for path in folder.rglob("*") if not path.is_dir()]
    entry = {"name": name, "version": version, "build": "0", "build_number": 0, "depends": []}
    (folder / "info").mkdir()
    (folder / "info/index.json").write_text(json.dumps(entry))
    (folder / "info/files").write_text("\n".join(map(str, files)))
    with tarfile.open(subdir / f"{name}-{version}-0.tar.bz2", "w:bz2") as archive:
        for path in folder.iterdir():
            archive.add(path, path.name)
    return {f"{name}-{version}-0.tar.bz2": entry}


def _make_channel(folder, versions):
    python, pip, subdir = folder / "python", folder / "pip", folder / "conda-forge/noarch"
    for each in python / "bin", python / SITE, subdir:
        each.mkdir(parents=True)
    interpreter = Path(sys.executable).resolve()
    shutil.copy(interpreter, python / "bin/python")
    # Like any conda environment, it sees the user's own packages unless it is told not to.
    settings = f"home = {interpreter.parent}\ninclude-system-site-packages = true\n"
    (python / "pyvenv.cfg").write_text(settings)
    uv("pip", "install", "--python", interpreter, "--target", pip / SITE, f"pip=={versions['pip']}")
    packages = _pack(python, "python", versions["python"], subdir)
    packages |= _pack(pip, "pip", versions["pip"], subdir)
    (subdir / "repodata.json").write_text(json.dumps({"packages": packages}))


def build(folder, versions):
    """Return the folder that holds the command `conda`, and the variables that it needs."""
    _install_conda(folder / "base")
    _make_channel(folder / "channel", versions)
    return folder / "base/condabin", {
        "CONDA_CHANNEL_ALIAS": (folder / "channel").as_uri(),
        "CONDA_CHANNEL_PRIORITY": "strict",
        "CONDA_SOLVER": "classic",
        "CONDA_NOTIFY_OUTDATED_CONDA": "false",
        "CONDA_NUMBER_CHANNEL_NOTICES": "0",
        "CONDA_REGISTER_ENVS": "false",
        "CONDA_PKGS_DIRS": str(folder / "packages"),
    }
