"""One source of pins, and installs that work away from this checkout's .venv."""

import json
import os
import re
import subprocess
import sys
import tomllib
from importlib import metadata

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support.project import ROOT, Project

CONDA = yaml.safe_load((ROOT / "envs/permscan.yaml").read_text())["dependencies"]


def pins(name):
    return [line for line in (ROOT / "envs" / name).read_text().splitlines() if line[0] != "#"]


def test_the_conda_environment_has_exactly_the_pins():
    *tools, pip_section = CONDA
    assert pip_section == {"pip": pins("requirements.txt")}
    assert [re.fullmatch(r"(\w+)=\d+\.[\d.]+", tool)[1] for tool in tools] == ["python", "pip"]


def test_the_pins_are_exact_complete_and_installed():
    lines = pins("requirements.txt") + pins("requirements-dev.txt")
    versions = dict(re.fullmatch(r"([\w.-]+)==([\w.]+)", line).groups() for line in lines)
    assert versions == {name: metadata.version(name) for name in versions}

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needs = project["dependencies"] + [
        r for extra in project["optional-dependencies"].values() for r in extra
    ]
    needs += [need for name in versions for need in metadata.requires(name) or []]
    for need in map(Requirement, needs):
        if need.marker is None or need.marker.evaluate({"extra": ""}):
            assert need.specifier.contains(versions[canonicalize_name(need.name)], prereleases=True)


def test_every_rule_names_the_environment():
    rules = "".join(path.read_text() for path in (ROOT / "workflow/rules").glob("*.smk"))
    count = len(re.findall(r"^rule ", rules, re.MULTILINE))
    assert count == len(re.findall(r"conda:\s+ENVIRONMENT", rules)) > 0


def uv(*arguments):
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *arguments], check=True)


def clean_environment(folder, *requirements):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    uv("pip", "install", "--python", folder / "bin/python", *requirements)
    return folder / "bin"


@pytest.mark.install
def test_jobs_run_in_the_conda_environments_pip_section(tmp_path, monkeypatch, finished_once):
    clean_environment(tmp_path / "env", "--compile-bytecode", "--no-deps", *CONDA[-1]["pip"])
    monkeypatch.setenv("READY_ENVIRONMENT", str(tmp_path / "env"))
    monkeypatch.setenv("PATH", f"{ROOT}/tests/support/conda/bin:{os.environ['PATH']}")
    # Like a conda environment, it then sees the user's own packages unless told not to.
    (tmp_path / "env/pyvenv.cfg").write_text(
        (tmp_path / "env/pyvenv.cfg").read_text().replace("packages = false", "packages = true")
    )
    site = "lib/python{}.{}/site-packages".format(*sys.version_info)
    for base, name in ("env", "resident"), ("user", "intruder"):
        (record := tmp_path / base / site / f"{name}-1.dist-info").mkdir(parents=True)
        (record / "METADATA").write_text(f"Name: {name}\nVersion: 1\n")
    monkeypatch.setenv("PYTHONUSERBASE", str(tmp_path / "user"))
    project = Project(tmp_path / "study", figures=["pvalues"])
    project.run("--software-deployment-method", "conda")
    assert project.table().equals(finished_once.table())
    packages = json.loads((project.results / "provenance.json").read_text())["packages"]
    assert {"numba", "resident"} <= set(packages) and "intruder" not in packages


@pytest.mark.install
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_commands_work_when_installed(tmp_path, source):
    requirement = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        uv("build", "--wheel", "--python", sys.executable, "--out-dir", tmp_path, ROOT)
        (requirement,) = tmp_path.glob("*.whl")
    command = clean_environment(tmp_path / "env", requirement) / "permscan"
    subprocess.run([command, "simulate", "--seed", "1", "-o", "demo.csv"], cwd=tmp_path, check=True)
    options = ["demo.csv", "--resamples", "99", "--seed", "1", "--json", "--output", "out"]
    printed = subprocess.check_output([command, "test", *options], cwd=tmp_path)
    assert json.loads(printed)["pvalue"] == 0.01
    assert (tmp_path / "out/block.png").exists()
