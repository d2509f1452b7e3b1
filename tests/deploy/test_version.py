"""Each commit installs under a version of its own, however the source was fetched."""

import os
import runpy
import shutil
import subprocess
from importlib.metadata import version
from pathlib import Path

import pytest
from click.testing import CliRunner
from packaging.version import Version

from monitor.cli import main

ROOT = Path(__file__).parents[2]
NO_SETTINGS = {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}


def git(folder, *arguments, **environment):
    command = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.org", *arguments]
    environment = os.environ | NO_SETTINGS | environment
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).strip()


def commit(folder, when):
    git(folder, "commit", "--quiet", "--allow-empty", "--message=Change", GIT_COMMITTER_DATE=when)


def version_in(folder):
    return Version(runpy.run_path(str(folder / "build_version.py"))["version"]())


@pytest.fixture
def clone(tmp_path, program):
    program("git")
    if not (ROOT / ".git").exists():
        pytest.skip("In an archive, build_version.py has its commit filled in already.")
    folder = tmp_path / "clone"
    git(tmp_path, "init", "--quiet", folder)
    for name in ("build_version.py", ".gitattributes"):
        shutil.copy(ROOT / name, folder)
    git(folder, "add", ".")
    commit(folder, "2030-09-30T23:59:59Z")
    return folder


def test_a_later_commit_has_a_higher_version_whatever_its_time_zone(clone):
    first = version_in(clone)
    commit(clone, "2030-09-30T19:00:00-05:00")
    assert Version("0.1.0") < first < version_in(clone)
    assert str(version_in(clone)) == f"0.2.20301001.0+g{git(clone, 'rev-parse', 'HEAD')[:7]}"


def test_a_shallow_clone_and_an_archive_have_the_version_of_their_commit(clone, tmp_path):
    commit(clone, "2030-10-02T08:00:00Z")
    git(tmp_path, "clone", "--quiet", "--depth=1", clone.as_uri(), "shallow")
    git(clone, "archive", "--output", tmp_path / "source.zip", "HEAD")
    shutil.unpack_archive(tmp_path / "source.zip", tmp_path / "unpacked")
    assert version_in(tmp_path / "shallow") == version_in(clone)
    assert version_in(tmp_path / "unpacked") == version_in(clone)


def test_edited_source_does_not_pass_for_its_commit(clone):
    committed = version_in(clone)
    (clone / "ward.yaml").touch()
    assert version_in(clone) == committed
    (clone / ".gitattributes").write_text("")
    assert str(version_in(clone)) == f"{committed}.modified"


def test_a_plain_copy_does_not_take_the_version_of_a_repository_around_it(clone):
    (clone / "copy").mkdir()
    shutil.copy(clone / "build_version.py", clone / "copy")
    assert str(version_in(clone / "copy")) == "0.2.0+unknown"


def test_a_clone_installs_on_a_machine_without_git(clone, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert str(version_in(clone)) == "0.2.0+unknown"


def test_the_command_gives_the_installed_version():
    output = CliRunner().invoke(main, ["--version"]).output
    assert output == f"cotwatch, version {version('cotwatch')}\n"
