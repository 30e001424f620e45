"""Each release's examples and manual, as git holds them, run on today's library."""

import io
import re
import subprocess
import sys
import tarfile

import pytest

from tests.support import ROOT

RELEASES = {"0.1.0": "538a976"}


def git(*arguments, checkout):
    return subprocess.run(["git", "-C", checkout, *arguments], capture_output=True)


def programs_of(commit, checkout=ROOT):
    """The source of each example and of each page's Python blocks, by path; None if there is no history to look in."""
    if not (checkout / ".git").exists():
        return None
    archive = git("archive", commit, "README.md", "docs", "examples", checkout=checkout)
    if archive.returncode:
        if git("rev-list", "--count", "HEAD", checkout=checkout).stdout.strip() == b"1":
            return None
        raise LookupError(
            f"The released commit {commit} cannot be read from this clone, so its programs cannot be checked. "
            f"In a shallow clone, run git fetch --unshallow. Git said: {archive.stderr.decode().strip()}"
        )
    programs = {}
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        for member in files:
            if re.fullmatch(r"examples/[^/]+\.py", member.name):
                programs[member.name] = files.extractfile(member).read().decode()
            elif member.name.endswith(".md"):
                page = files.extractfile(member).read().decode().replace("\r\n", "\n")
                if blocks := re.findall(r"```python\n(.*?)```", page, re.DOTALL):
                    programs[member.name] = "\n".join(blocks)
    return programs


def released_programs():
    for release, commit in RELEASES.items():
        try:
            programs = programs_of(commit)
        except LookupError:
            continue  # The test below fails, and says why.
        for path, source in (programs or {}).items():
            yield pytest.param(source, id=f"{release}/{path}")


@pytest.mark.parametrize("release", RELEASES)
def test_the_release_is_in_the_history(release):
    programs = programs_of(RELEASES[release])
    if programs is None:
        pytest.skip(f"this copy has no git history, so the programs of {release} cannot be run")
    assert {path.split("/")[0] for path in programs} == {"README.md", "docs", "examples"}


def test_only_a_copy_with_no_history_is_excused(tmp_path):
    def commit():
        author = ["-c", "user.name=Tester", "-c", "user.email=tester@example.com", "-c", "commit.gpgsign=false"]
        git(*author, "commit", "--allow-empty", "--message", "Nothing", checkout=tmp_path).check_returncode()

    assert programs_of(RELEASES["0.1.0"], tmp_path) is None
    git("init", checkout=tmp_path)
    commit()
    assert programs_of(RELEASES["0.1.0"], tmp_path) is None
    commit()
    with pytest.raises(LookupError, match="git fetch --unshallow"):
        programs_of(RELEASES["0.1.0"], tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("source", list(released_programs()))
def test_a_released_program_still_runs(source, tmp_path):
    """Each has a process of its own, since today's manual defines storable classes of the same names."""
    (tmp_path / "program.py").write_text(source, encoding="utf-8")
    done = subprocess.run([sys.executable, "program.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
