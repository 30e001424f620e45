"""The command and the package import only what they use."""

import subprocess
import sys

import pytest

import actuarial_objects as ao


def modules_after(code, folder):
    script = f"import sys\ntry:\n    {code}\nexcept SystemExit as end:\n    assert not end.code\nprint(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.splitlines()[-1].split())


@pytest.mark.parametrize(
    ("arguments", "unneeded"),
    [
        (["--help"], {"numpy", "pydantic", "rich"}),
        (["reserve", "paid.csv"], {"scipy", "sqlalchemy", "matplotlib", "actuarial_objects.study"}),
    ],
)
def test_a_command_imports_only_what_it_needs(tmp_path, arguments, unneeded):
    (tmp_path / "paid.csv").write_text("year,12,24\n2022,100,150\n2023,120,\n")
    assert not modules_after(f"from actuarial_objects.cli import main; main({arguments})", tmp_path) & unneeded


def test_a_store_opens_in_a_process_that_has_imported_no_noun(tmp_path):
    hierarchy = ao.Hierarchy(levels=["state", "region"], rows=[("NY", "East")])
    with ao.repository.Repository(tmp_path / "s.db") as repo:
        repo.save("regions", hierarchy)
    code = "from actuarial_objects.repository import Repository; kind = type(Repository('s.db').load('regions'))"
    modules_after(f"{code}; assert kind.__name__ == 'Hierarchy'", tmp_path)


def test_every_name_is_listed_before_it_is_used():
    assert set(ao.__all__) <= set(dir(ao))
    assert set(ao.reserving.__all__) <= set(dir(ao.reserving))


def test_a_script_imports_only_the_reserving_methods_that_it_names(tmp_path):
    held = modules_after("from actuarial_objects.reserving import Mack", tmp_path)
    assert "actuarial_objects.reserving.mack" in held
    assert not {"actuarial_objects.reserving.clark", "actuarial_objects.reserving.selection"} & held


@pytest.mark.parametrize(
    "code",
    [
        "assert type(ao.repository.Repository('s.db').load('bondy').method.tail).__name__ == 'BondyTail'",
        "from actuarial_objects.core.lookup import find_method; assert find_method('glm').__name__ == 'ReserveGLM'",
        "import pytest; pytest.raises(TypeError, type, 'Mine', (ao.Storable,), {'stored_as': 'Bootstrap'})",
        "assert ao.reserving.clark.ClarkLDF is ao.reserving.ClarkLDF",
    ],
)
def test_a_method_that_is_not_yet_imported_is_still_known(tmp_path, code):
    result = ao.reserving.ChainLadder(tail=ao.reserving.BondyTail()).fit(ao.samples.raa())
    with ao.repository.Repository(tmp_path / "s.db") as repo:
        repo.save("bondy", result)
    modules_after(f"import actuarial_objects as ao; ao.reserving.ChainLadder; {code}", tmp_path)
