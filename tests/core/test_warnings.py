import inspect
import pickle
import pydoc

import actuarial_objects as ao
from actuarial_objects.core.warnings import Concern, warning
from actuarial_objects.repository import Repository
from actuarial_objects.reserving import Benktander, Mack
from actuarial_objects.samples import raa


class Said(ao.Result):
    def summary(self):
        return self.inputs["triangle"].latest_known().to_frame()


class Saying(ao.Method):
    def fit(self, triangle):
        return Said(method=self, inputs={"triangle": triangle}, notes=["Plain."], warnings=["The figure is odd."])


def doubtful():
    paid = raa()
    notes = ["Read as years.", warning("A trend.", Concern.ASSUMPTION), warning("A row is missing.", Concern.DATA)]
    return ao.Triangle(paid.cells, paid.layout, paid.classification, notes=notes)


def test_warnings_are_notes_and_the_most_important_comes_first():
    result = Saying().fit(doubtful())
    assert doubtful().incremental().warnings == ("A row is missing.", "A trend.")
    assert result.warnings == ("Triangle: A row is missing.", "The figure is odd.", "Triangle: A trend.")
    assert set(result.notes) - set(result.warnings) == {"Plain.", "Triangle: Read as years."}


def test_warnings_survive_the_store_a_pickle_and_a_copy(tmp_path):
    result = Saying().fit(doubtful())
    with Repository(tmp_path / "store.db") as repo:
        repo.save("said", result)
        copies = [repo.load("said"), pickle.loads(pickle.dumps(result)), result.replace()]
    assert [copy.warnings for copy in copies] == [result.warnings] * 3


def test_every_display_shows_warnings_before_any_figure():
    for thing in (doubtful(), Saying().fit(doubtful())):
        for shown in (repr(thing), thing._repr_html_()):
            assert shown.index("A row is missing.") < shown.index("1981")


def test_a_users_own_field_called_warnings_keeps_working():
    class Counted(Said):
        warnings: int

    assert Counted(method=Saying(), inputs={}, warnings=3).warnings == 3


def test_help_and_the_signature_give_every_setting():
    assert list(inspect.signature(Mack).parameters) == list(Mack.model_fields)
    shown = pydoc.render_doc(Benktander)
    assert "iterations=2" in shown and "loss_ratio (required)" in shown
    assert "1 is Bornhuetter-Ferguson, and many tend to the chain ladder." in shown
