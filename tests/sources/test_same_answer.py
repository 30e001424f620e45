"""The same data gives the same answer: whatever its form, its filter, its neighbours or what came later."""

import inspect
import io

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa

import actuarial_objects as ao
from actuarial_objects import reserving
from actuarial_objects.claims import ClaimReserves
from actuarial_objects.cli.inputs import MethodInputs
from actuarial_objects.cli.methods import make_method
from actuarial_objects.core.lookup import command_name, gives_reserves
from actuarial_objects.sources.reserve_data import read_reserve_data

from .random_books import AMOUNTS, Book

#: A book valued in June and one valued in December.
SEEDS = (1, 2)
#: What a method needs before it can be fitted.
NEEDED = {
    "loss_ratio": ["loss_ratio=0.8"],
    "seed": ["seed=1"],
    "simulations": ["simulations=20"],
    "methods": ["methods.cl.method=chain-ladder", "methods.cc.method=cape-cod"],
}
CHOICES = [
    ("bootstrap", ["seed=1", "simulations=20", "centre=cape-cod", "horizon=one-year"]),
    ("chain-ladder", ["tail=exponential"]),
    ("chain-ladder", ["tail=bondy", "average=simple", "last=2"]),
    ("mack", ["tail=inverse-power", "last_sigma=log-linear"]),
    ("cape-cod", ["decay=0.7", "trend=0.03", "tail.factor=1.1", "tail.decay=0.5"]),
]
#: These start from ultimates that were found elsewhere, so have tests of their own.
NOT_FROM_LOSSES = ("calibrated-range", "given-ultimates")
#: The column that serves for an input of another name.
COLUMNS = {"losses": "incurred"}
METHODS = [
    (command_name(cls), [text for field, texts in NEEDED.items() if field in cls.model_fields for text in texts])
    for cls in (getattr(reserving, name) for name in reserving.__all__)
    if inspect.isclass(cls) and issubclass(cls, ao.Method) and not inspect.isabstract(cls) and gives_reserves(cls)
    if command_name(cls) not in NOT_FROM_LOSSES
] + CHOICES
each_method = pytest.mark.parametrize(
    ("name", "settings"), METHODS, ids=[" ".join([n, *own])[:40] for n, own in METHODS]
)


class Readings:
    """One book, read in every way that should not matter."""

    def __init__(self, seed, folder):
        self.book, self.seed = (book := Book(seed)), seed
        self.forms, self.premium = book.write(folder / "whole"), folder / "whole" / "premium.csv"
        self.whole = {form: read(*each, by="line") for form, each in self.forms.items()}
        self.by_hand, self.by_line = list(self._by_hand()), {}
        for line in book.years:
            alone = book.write(folder / line, line)
            for form in self.forms:
                self.by_line[line, form, "filtered"] = read(*self.forms[form], by="line", where={"line": line})
                self.by_line[line, form, "alone"] = read(*alone[form], by="line")
        date = book.dates[-2]
        self.cut = read(*book.write(folder / "cut", until=date)["cells"], by="line")
        self.earlier = {form: read(*each, by="line", valued_at=date.date()) for form, each in self.forms.items()}

    def _by_hand(self):
        """As a program does it: each reader by itself, and the premium beside it."""
        claims, premium = self.book.claims, self.book.premium.groupby(["line", "origin"], as_index=False).last()
        exposure = ao.Vector.from_frame(premium, origin="origin", value="premium", by="line")
        payments, history = pd.read_csv(self.forms["transactions"][0]), self.whole["runs"].history
        common = {"origin": "accident_date", "by": "line"}
        makers = {
            "transactions": lambda **own: ao.Triangle.from_transactions(payments, date="at", **common, **own),
            "snapshots": lambda **own: ao.Triangle.from_snapshots(claims, valuation="at", **common, **own),
            "runs": lambda value, unit: history.triangle(value, by="line"),
        }
        for form, make in makers.items():
            others = {name: make(value=name, unit="count" if "count" in name else "money") for name in AMOUNTS}
            yield (
                (form, "by hand"),
                self.whole["cells"]._replace(triangle=others.pop("paid"), others=others, exposure=exposure),
            )


def read(source, keywords, **more):
    others = {name: {"value": name} for name in AMOUNTS[1:]}
    return read_reserve_data(
        source, others=others, exposure={"file": source.parent / "premium.csv"}, **keywords, **more
    )


@pytest.fixture(scope="module", params=SEEDS)
def readings(request, tmp_path_factory):
    return Readings(request.param, tmp_path_factory.mktemp("book"))


def figures(summary):
    """The rows with an amount. An origin before a line began is nil in one form, and unknown or absent in another."""
    frame = summary.astype({"origin": str, "line": str}).set_index(["line", "origin"]).sort_index()
    return frame[frame["ultimate"].abs() > 1e-6].astype(float)


def fitted(name, settings, data):
    takes = MethodInputs(make_method(name, {}, settings), name, {})
    others = data.others | {key: data.others.get(column) for key, column in COLUMNS.items()}
    return takes.fit(data._replace(others={key: each for key, each in others.items() if key in takes.named}))


def assert_same(found, expected, what):
    found, expected = found.align(expected)
    differs = ~np.isclose(found, expected, rtol=1e-5, atol=1e-4, equal_nan=True).all(axis=1)
    assert not differs.any(), f"{what}\n{found[differs].head(3)}\n{expected[differs].head(3)}"


def of_line(frame, line):
    return frame[frame.index.isin([line], "line")]


@each_method
def test_every_method_gives_one_answer(readings, name, settings):
    assert_one_answer(readings, lambda data: figures(fitted(name, settings, data).summary()))


def test_given_ultimates_are_one_answer(readings):
    method = reserving.GivenUltimates(ultimates=fitted("chain-ladder", [], readings.whole["cells"]).ultimate * 1.1)
    assert_one_answer(readings, lambda data: figures(method.fit(data.triangle).summary()))


@pytest.mark.parametrize("chosen", ["cape-cod", "chain-ladder"])
def test_a_range_about_chosen_reserves_is_one_answer(readings, chosen):
    def answer(data):
        reserves = fitted(chosen, [], data)
        inputs = {"incurred": data.others["incurred"], "exposure": data.exposure}
        result = reserving.CalibratedRange().fit(reserves, **inputs)
        return figures(result.summary().merge(result.totals()[["line", "std_error"]], on="line"))

    assert_one_answer(readings, answer)


@pytest.mark.parametrize("exposed", [True, False])
def test_reserves_by_claim_are_one_answer_from_runs(readings, tmp_path, exposed):
    def answer(data):
        exposure = data.exposure if exposed else None
        result = ClaimReserves(seed=1, simulations=50).fit(data.history, exposure, grouping=data.grouping)
        return figures(result.summary())

    expected = answer(readings.whole["runs"])
    assert len(expected) > 4
    for key, data in readings.by_line.items():
        if key[1] == "runs":
            assert_same(answer(data), of_line(expected, key[0]), key)
    cut = read(*readings.book.write(tmp_path / "cut", until=readings.book.dates[-2])["runs"], by="line")
    assert_same(answer(readings.earlier["runs"]), answer(cut), "valued_at")


def assert_one_answer(readings, answer):
    expected = answer(readings.whole["cells"])
    assert len(expected) > 4
    for form, data in [*readings.whole.items(), *readings.by_hand]:
        assert_same(answer(data), expected, form)
    for key, data in readings.by_line.items():
        assert_same(answer(data), of_line(expected, key[0]), key)
    cut = answer(readings.cut)
    for form, data in readings.earlier.items():
        assert_same(answer(data), cut, (form, "valued_at"))


@pytest.fixture(scope="module")
def late_runs(tmp_path_factory):
    """Runs of each June from 2019. The young line begins in August 2018, so that June is known for it alone."""
    book, folder = Book(5), tmp_path_factory.mktemp("late")
    old = book.claims[(book.claims["line"] == "old") & (book.claims["at"] > "2019")]
    young = old[old["accident_date"] > "2018"].assign(line="young", claim_id=lambda own: own["claim_id"] + "y")
    book.claims = pd.concat([old, young.assign(accident_date=young["accident_date"].clip(pd.Timestamp("2018-08-15")))])
    return {line: read(*book.write(folder / str(line), line)["runs"], by="line") for line in (None, "old", "young")}


@each_method
def test_a_diagonal_that_only_a_young_line_has_changes_no_other(late_runs, name, settings):
    assert [late_runs[line].triangle.valuations[0].year for line in (None, "young", "old")] == [2018, 2018, 2019]
    expected = figures(fitted(name, settings, late_runs[None]).summary())
    for line in ("old", "young"):
        assert_same(figures(fitted(name, settings, late_runs[line]).summary()), of_line(expected, line), line)


@each_method
def test_the_command_gives_that_answer_too(actuarial, readings, name, settings):
    """Each method takes its turn with a form and a line, against a file that was cut and that holds every line."""
    turn = METHODS.index((name, settings)) + readings.seed
    source, keywords = list(readings.forms.values())[turn % 4]
    line = list(readings.book.years)[turn % 3]
    flags = [f"--{key.replace('_', '-')}" + f"={value}" * (value is not True) for key, value in keywords.items()]
    flags += ["--by=line", f"--where=line={line}", f"--valued-at={readings.book.dates[-2].date()}", "--format=csv"]
    for each in MethodInputs(make_method(name, {}, settings), name, {}).named:
        flags.append(f"--input={each}={readings.premium if each == 'exposure' else COLUMNS.get(each, each)}")
    status, out, errors = actuarial("reserve", source, *flags, "--method", name, *(f"--set={s}" for s in settings))
    assert status == 0, errors
    expected = figures(fitted(name, settings, readings.cut).summary())
    assert_same(figures(pd.read_csv(io.StringIO(out))), of_line(expected, line), flags)


@pytest.mark.parametrize("form", ["transactions", "snapshots"])
def test_a_database_table_is_filtered_capped_and_cut_as_the_runs_are(readings, form):
    source, keywords = readings.forms[form]
    request = {"by": "line", "where": {"line": "young"}, "limit": 700, "valued_at": readings.book.dates[-2].date()}
    engine = sa.create_engine("sqlite://")
    pd.read_csv(source, parse_dates=["accident_date", "at"]).to_sql("losses", engine, index=False)
    found = read_reserve_data("losses", connection=engine, **{**keywords, "claim_id": "claim_id"}, **request)
    engine.dispose()
    expected = read_reserve_data(readings.forms["runs"][0], loss_runs=True, **request)
    assert_same(*(figures(fitted("mack", [], data).summary()) for data in (found, expected)), form)
