import pytest
from support.project import Project


@pytest.fixture(scope="session")
def finished_once(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("finished"))
    project.run()
    return project


@pytest.fixture
def finished(finished_once, tmp_path):
    """A tiny study that has run to the end."""
    return finished_once.copy_to(tmp_path / "study")
