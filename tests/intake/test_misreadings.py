"""Tables that are easily misread. Where one is refused, the error's advice is followed."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import actuarial_objects as ao
from actuarial_objects.repository import Repository
from actuarial_objects.reserving import BornhuetterFerguson
from actuarial_objects.sources.tables import read_columns
from tests.support import NAN, close, noted, rows, shared

PAID = [[100, 150, 180], [110, 165], [120]]
WIDE = "AY,12,24,36\n2021,100,150,180\n2022,110,165,\n2023,120,,\n"
PAYMENTS = (
    "Claim,Loss date,Payment date,Amount,Ccy\n1,2022-02-10,2022-03-05,100,EUR\n1,2022-02-10,2023-03-15,50,EUR\n"
    "2,2023-04-01,2023-12-11,70,EUR\n3,2023-06-19,2023-07-01,9000,JPY\n"
)
PAID_BY = {"origin": "Loss date", "date": "Payment date", "value": "Amount"}


def frame(text):
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)


def triangle(text, **options):
    return ao.Triangle.from_frame(frame(text), **options)


def run(text, **options):
    return ao.LossRun.from_frame(frame(text), valued_at=2023, **options)


def long(headings):
    cells = [f"{2021 + row},{lag + 1},{value}\n" for row, values in enumerate(PAID) for lag, value in enumerate(values)]
    return f"{headings}\n{''.join(cells)}"


@pytest.mark.parametrize("filler", ["#REF!", "#NAME?", "#DIV/0!", "#VALUE!", "XXX", "0", "-"])
@pytest.mark.parametrize("valued_at", [None, 2023])
@pytest.mark.parametrize("cumulative", [True, False])
def test_whatever_fills_the_future_is_left_out(filler, valued_at, cumulative):
    text = f"AY,12,24,36\n2021,100,150,180\n2022,110,165,{filler}\n2023,120,{filler},{filler}\n"
    assert triangle(text, valued_at=valued_at, cumulative=cumulative) == rows(PAID, cumulative=cumulative)


@pytest.mark.parametrize(
    "text", [WIDE.replace("165", "#REF!"), "AY,12,24,36\n2021,100,150,#REF!\n2022,110,#REF!,\n2023,#REF!,,\n"]
)
def test_an_error_in_the_past_is_refused_even_if_it_fills_the_last_diagonal(text):
    with pytest.raises(ao.DataError, match=r"Row [12], column '[12][24]': '#REF!' is not a number"):
        triangle(text)


def test_zeros_pad_increments_that_have_ended_and_columns_that_have_not_begun():
    increments = [[410, 95, 12, 0], [455, 102, 0, 0], [430, 88, 0, 0], [470, 0, 0, 0]]
    expected = rows([line[: 4 - n] for n, line in enumerate(increments)], 2020, cumulative=False)
    text = "AY,1,2,3,4\n" + "".join(f"{2020 + n},{','.join(map(str, line))}\n" for n, line in enumerate(increments))
    assert triangle(text) == triangle(text, cumulative=False) == rows(increments, 2020, cumulative=False) == expected
    template = "AY,12,24,36,48\n2021,100,150,180,0\n2022,110,165,0,0\n2023,120,0,0,0\n2024,0,0,0,0\n"
    assert triangle(template) == rows(PAID)


def test_a_square_whose_last_rows_end_in_zeros_is_still_a_square_of_years():
    square = triangle("AY,1,2,3,4\n2018,300,520,600,610\n2019,280,500,570,585\n2020,40,55,60,62\n2021,9,9,0,0\n")
    assert (square.ages, str(square.valued_at)) == ((12, 24, 36, 48), "2024-12-31")


@pytest.mark.parametrize(
    ("ages", "stray", "meant"),
    [("15,27,39,53", 53, 51), ("12,24,35,48", 35, 36), ("12,24,36,60", 60, 48), ("1,2,3,5", 5, 4),
     ("12,42,36,48", 42, 24)],
)  # fmt: skip
def test_an_age_off_its_sequence_is_named_with_the_right_one(ages, stray, meant):
    body = "\n2019,500,760,850,880\n2020,540,800,905,\n2021,565,850,,\n2022,600,,,\n"
    with pytest.raises(ao.DataError, match=f"column '{stray}': the age {stray} is off .* puts {meant} here"):
        triangle(f"Year,{ages}{body}")
    mended = triangle(f"Year,{ages.replace(str(stray), str(meant))}{body}")
    assert len(mended.ages) == 4
    close(mended.latest().values, [880, 905, 850, 600])


def test_a_missing_column_is_not_taken_for_a_wrong_heading():
    read = triangle("AY,12,24,48,60\n2019,1,2,4,5\n2020,1,2,4,\n2021,1,2,,\n2022,1,2,,\n2023,1,,,\n")
    close(read.latest().values, [5, 4, NAN, 2, 1])


@pytest.mark.parametrize(
    ("heading", "options", "warned"),
    [("Accident Half-Year", {}, False), ("Semestre de survenance", {}, False),
     ("Origin", {"origin_grain": "half"}, True)],
)  # fmt: skip
def test_half_years_written_like_months(heading, options, warned):
    halves = ["2003-02", "2004-01", "2004-02"]
    cells = (f"{halves[row]},{halves[row + n]},{v}\n" for row, values in enumerate(PAID) for n, v in enumerate(values))
    text = f"{heading},Calendar period,Paid\n{''.join(cells)}"
    read = triangle(text, **options)
    assert (read, bool(read.warnings)) == (rows(PAID, "2003H2"), warned)
    assert (
        ao.Vector.from_frame(frame(f"{heading},Premium\n2003-02,1\n2004-01,2\n2004-02,3\n")).axis == read.layout.origins
    )


def test_months_stay_months():
    assert triangle("Origin,1,2\n2021-01,1,2\n2021-02,1,\n").origins == ("2021-01", "2021-02")
    sparse = frame("Origin,Premium\n2021-01,1\n2021-02,2\n2022-01,3\n")
    assert len(ao.Vector.from_frame(sparse, grain="month").values) == 13


@pytest.mark.parametrize(
    "text",
    [
        long("Annee,Developpement,Montant"),
        long("Année de survenance,Année de développement,Règlements cumulés"),
        long("Anfalljahr,Abwicklungsjahr,Zahlungen"),
        long("Año de ocurrencia,Desarrollo,Importe"),
        long("ano_ocorrencia,desenvolvimento,valor"),
        WIDE.replace("AY,12,24,36", "Schadenjahr,Jahr 1,Jahr 2,Jahr 3"),
        WIDE.replace("AY,12,24,36", "Survenance,12 mois,24 mois,36 mois"),
    ],
)
def test_headings_in_other_languages(text):
    assert triangle(text) == rows(PAID)


@pytest.mark.parametrize(
    "headings",
    [
        "N° sinistre,Date de survenance,Date de déclaration,Statut,Règlements,Provision",
        "Schadennummer,Schadentag,Meldedatum,Status,Zahlungen,Rückstellung",
        "Número de siniestro,Fecha de ocurrencia,Fecha de aviso,Estado,Pagado,Reserva",
        "Número do sinistro,Data do sinistro,Data de aviso,Situação,Valor pago,Valor pendente",
    ],
)
def test_a_loss_run_in_another_language(headings):
    claim = run(f"{headings}\nS1,2022-03-04,2022-05-06,Abierto,10,30\n").claim("S1")
    assert (claim.accident_date.day, claim.report_date.day, claim.status, claim.incurred) == (4, 6, "open", 40)


def test_an_english_word_is_not_translated():
    assert "incurred" not in run("Claim,Loss date,Paid,Charge\n1,2022-03-04,10,30\n").fields


@pytest.mark.parametrize(
    ("heading", "basis"),
    [("Policy year", "policy"), ("UW Year", "policy"), ("Treaty year", "policy"), ("Year of account", "policy"),
     ("Zeichnungsjahr", "policy"), ("Report year", "report"), ("Accident year", "accident"), ("Year", "accident")],
)  # fmt: skip
def test_the_heading_gives_the_basis(heading, basis):
    assert triangle(WIDE.replace("AY", heading)) == triangle(long(f"{heading},Lag,Paid")) == rows(PAID, basis=basis)
    assert ao.Vector.from_frame(frame(f"{heading},Premium\n2021,5\n")).classification.basis == basis
    payments = frame(f"{heading},On,Paid\n2021,2021-06-01,5\n")
    assert (
        ao.Triangle.from_transactions(payments, origin=heading, date="On", value="Paid").classification.basis == basis
    )


def test_a_stated_basis_wins_with_a_warning():
    read = triangle(WIDE.replace("AY", "UW year"), basis="accident")
    assert read == rows(PAID)
    assert "'UW year'" in read.warnings[0]


def test_a_basis_from_a_heading_still_takes_premium_that_states_none(tmp_path):
    paid, premium = triangle(WIDE.replace("AY", "UW year")), ao.Vector.from_values([300, 310, 320], first_origin=2021)
    method = BornhuetterFerguson(loss_ratio=0.6)
    with Repository(tmp_path / "store.db") as store:
        store.save("paid", paid)
        for each in (paid, store.load("paid"), paid.classify(measure="paid")):
            close(method.fit(each, exposure=premium).reserve.values, [0, 31, 192 * (1 - 1 / 1.8)])
    for one, other in ((paid.classify(basis="policy"), premium), (paid, premium.classify(basis="report"))):
        with pytest.raises(ao.IncompatibleError):
            method.fit(one, exposure=other)


CASE = ",0,1,2,3\n2020,900,520,260,110\n2021,980,560,300,\n2022,1040,610,,\n2023,1100,,,\n"


@pytest.mark.parametrize("corner", ["SAP", "Case reserves", "Outstanding", "Rückstellungen"])
def test_case_reserves_are_balances(corner):
    read = triangle(corner + CASE)
    assert (read.is_cumulative, read.warnings) == (True, ())


def test_unnamed_values_that_fall_away_draw_a_warning_that_says_what_to_pass():
    assert "case reserves, pass cumulative=True" in triangle("AY" + CASE).warnings[0]
    close(triangle("AY" + CASE, cumulative=True).latest().values, [110, 300, 610, 1100])
    assert triangle("AY" + CASE, cumulative=False).warnings == ()


@pytest.mark.parametrize("options", [{}, {"valuation": "Payment date"}, {"valued_at": 2023}])
def test_payments_are_not_a_triangle(options):
    euros = PAYMENTS.replace("JPY", "EUR")
    with pytest.raises(ao.DataError, match=r"list of payments.*origin='Loss date', date='Payment date'"):
        triangle(euros, **options)
    close(ao.Triangle.from_transactions(frame(euros), **PAID_BY).cumulative().latest().values, [150, 9070])


def test_claims_are_not_a_triangle():
    text = "Claim no,Loss date,Valuation date,Paid\n1,2022-01-01,2022-12-31,5\n2,2022-01-01,2022-12-31,6\n"
    with pytest.raises(ao.DataError, match=r"list of claims.*read_loss_history"):
        triangle(text, value="Paid")
    close(ao.LossHistory.from_frame(frame(text)).triangle("paid").latest().values, [11])


@pytest.mark.parametrize("engine", [lambda rows: rows, pa.table])
def test_transactions_in_several_currencies(engine):
    payments = engine(frame(PAYMENTS).astype({"Amount": float}))
    with pytest.raises(ao.DataError, match=r"'Ccy' has amounts in EUR, JPY.*by='Ccy'.*currency="):
        ao.Triangle.from_transactions(payments, **PAID_BY)
    apart = ao.Triangle.from_transactions(payments, by="Ccy", **PAID_BY)
    close(apart.cumulative().latest().values, [[150, 70], [0, 9000]])
    assert "a total across them means nothing" in apart.warnings[0]
    assert ao.Triangle.from_transactions(payments, currency="EUR", **PAID_BY).warnings == ()


@pytest.mark.parametrize("engine", [lambda rows: rows, pa.table])
@pytest.mark.parametrize("grain", ["year", "quarter"])
def test_transactions_dated_by_period_number(engine, grain):
    payments = engine(
        pd.DataFrame({"o": [1, 1, 1, 1, 2, 2, 3], "d": [1, 2, 2, 3, 2, 3, 3], "v": [9, 6, 4, 2, 8, 7, 5]})
    )
    names = {"origin": "o", "date": "d", "value": "v", "origin_grain": grain}
    expected = rows([[9, 10, 2], [8, 7], [5]], 1, cumulative=False, origin_grain=grain)
    assert ao.Triangle.from_transactions(payments, **names) == expected
    assert ao.Triangle.from_transactions(payments, valued_at=2, **names) == expected.as_of(2)
    with pytest.raises(ao.DataError, match="before its origin"):
        ao.Triangle.from_transactions(payments, **{**names, "origin": "d", "date": "o"})


def test_a_reserve_that_is_really_the_incurred_amount():
    text = "Claim,Loss date,Status,Paid,Reserve\n1,2022-01-05,C,40,40\n2,2022-02-05,C,7,7\n3,2023-01-05,O,10,90\n"
    with pytest.raises(ao.DataError, match=r"columns=\{'incurred': 'Reserve'\}.*columns=\{'case_reserve': 'Reserve'\}"):
        run(text)
    assert run(text, columns={"incurred": "Reserve"}).to_frame()["case_reserve"].tolist() == [0, 0, 80]
    assert "looks like the incurred" in run(text, columns={"case_reserve": "Reserve"}).warnings[0]
    assert "looks like the incurred" in run(text.replace("Status", "Desk")).warnings[0]
    assert run(text.replace("40,40", "40,0").replace("7,7", "7,0")).warnings == ()


@pytest.mark.parametrize(
    ("headings", "unused"),
    [
        ("Indemnity Paid,Reserve Held", None),
        ("Paid,Adjuster's reserve", "Adjuster's reserve"),
        ("Paid,Legal fees", "Legal fees"),
        ("Total paid,Legal paid", None),
        ("Paid,Days paid", None),
    ],
)
def test_an_amount_that_is_not_used_draws_a_warning(tmp_path, headings, unused):
    (tmp_path / "run.csv").write_text(f"Claim,Loss date,{headings}\n1,2023-02-15,4000,1500\n")
    warnings = ao.read_loss_run(tmp_path / "run.csv", valued_at=2023).warnings
    assert [repr(unused) in text for text in warnings] == [True] * bool(unused)


def test_a_column_with_a_nil_amount_is_numbers(tmp_path):
    (tmp_path / "run.csv").write_text("Claim,Loss date,Paid,Other\n1,2023-02-15,1,0.0\n2,2023-02-15,1,12.5\n")
    assert ao.read_loss_run(tmp_path / "run.csv", valued_at=2023).column("Other").tolist() == [0, 12.5]


def valued(dates, **members):
    cells = [(year, date, 100 + n) for n, date in enumerate(dates) for year in range(2021, int(date[:4]) + 1)]
    return pd.DataFrame(cells, columns=["origin", "valuation", "value"]).assign(**members)


def test_a_development_grain_is_advised_only_where_it_gives_the_right_triangle():
    year_ends = ["2021-12-31", "2022-12-31", "2023-12-31"]
    quarters = [f"{year}Q{quarter}" for year in (2021, 2022, 2023) for quarter in (1, 2, 3, 4)]
    mixed = valued([*year_ends[:2], "2023-04-30", "2023-08-31", year_ends[2]])
    for cells, by in ((mixed, None), (pd.concat([valued(year_ends, line="a"), valued(quarters, line="b")]), "line")):
        with pytest.raises(ao.DataError, match="development_grain='year'"):
            ao.Triangle.from_frame(cells, by=by)
        read = ao.Triangle.from_frame(cells, by=by, development_grain="year")
        assert (read.ages, np.isnan(read.cells).any()) == ((12, 24, 36), False)
    june = pd.concat([valued(year_ends, line="a"), valued(["2021-06-30", "2022-06-30", "2023-06-30"], line="b")])
    amounts_for_ages = frame("Origin,11,23,31\n2022Q2,14,27,\n2022Q3,16,,\n")
    for cells, by in ((june, "line"), (valued([*year_ends, "2032-12-31"])[:7], None), (amounts_for_ages, None)):
        with pytest.raises(ao.DataError) as refusal:
            ao.Triangle.from_frame(cells, by=by)
        assert "development_grain" not in str(refusal.value)


def test_public_files():
    halves = ao.read_triangle(shared("triangles/half_year_labels.csv"), value="Reported Claims")
    assert (halves.origins[0], halves.ages[:2], str(halves.valued_at)) == ("2003H2", (6, 12), "2008-06-30")
    square = ao.read_triangle(shared("triangles/square_ending_in_zeros.csv"))
    assert square.ages == tuple(range(12, 121, 12))
    assert noted(square, "lags of a year")


def test_segments_that_each_have_one_currency_are_read_with_a_warning():
    payments = frame(PAYMENTS).assign(Branch=["Paris", "Paris", "Paris", "Tokyo"])
    assert "EUR, JPY" in ao.Triangle.from_transactions(payments, by="Branch", **PAID_BY).warnings[0]


def test_a_total_under_transactions_is_left_out_but_a_payment_with_no_loss_date_is_not(tmp_path):
    def read(last):
        (tmp_path / "t.csv").write_text(f"Loss date,Payment date,Amount,Text\n2023-01-05,2023-12-01,5,\n{last}\n")
        return ao.Triangle.from_transactions(read_columns(tmp_path / "t.csv"), **PAID_BY).cells.tolist()

    assert read("Total,,5,") == [5]
    with pytest.raises(ao.DataError, match="row 3, column 'Loss date': the date or period is missing"):
        read(",2023-12-02,7,Total settlement")


def test_a_row_of_units_is_left_out():
    assert ao.Vector.from_frame(frame("AY,Premium\n,EUR\n2023,5\n")).values.tolist() == [5]
    assert triangle(long("AY,Lag,Paid\n,years,-")) == rows(PAID)


def test_a_heading_shows_half_years_even_where_one_is_missing():
    premium = ao.Vector.from_frame(frame("Accident half,Premium\n2003-01,1\n2004-01,2\n2004-02,3\n"))
    assert premium.axis.labels == ("2003H1", "2003H2", "2004H1", "2004H2")


def test_the_column_of_origins_gives_a_loss_runs_triangle_its_basis():
    history = ao.LossHistory([run("Claim,Loss date,Policy year,Paid\n1,2023-03-04,2022,10\n")])
    assert history.triangle("paid", origin="Policy year").classification.basis == "policy"


@pytest.mark.parametrize("heading", ["pay_date", "Booked"])
def test_payments_with_no_claim_number_are_also_sent_to_the_reader_of_transactions(heading):
    with pytest.raises(ao.DataError, match=r"as transactions, with .*date="):
        triangle(f"acc_date,{heading},amt\n2021-01-15,2021-03-11,5\n2022-02-18,2022-03-21,7\n")


def test_early_valuations_that_are_taken_as_nil_draw_a_warning():
    rows = [(2020, 2021, 150), (2020, 2022, 165), (2021, 2021, 100), (2021, 2022, 150), (2022, 2022, 100)]
    frame = pd.DataFrame(rows, columns=["origin", "valuation", "paid"])
    (text,) = ao.Triangle.from_frame(frame, absent="zero", cumulative=True).warnings
    assert "No row is valued before 2021-12-31" in text
    assert not ao.Triangle.from_frame(frame, cumulative=True).warnings
    assert not ao.Triangle.from_frame(frame[2:], absent="zero", cumulative=True).warnings


PAST = [[1000, 1500, 1700, 1900, 1950], [1100, 1700, 2100, 2200], [900, 1300, 1600], [1200, 1900], [1300]]


@pytest.mark.parametrize("form", ["long", "segments"])
def test_a_long_table_that_is_carried_forward_draws_a_warning_and_a_real_square_does_not(form):
    rows = [(2019 + n, 12 * k + 12, row[min(k, len(row) - 1)]) for n, row in enumerate(PAST) for k in range(5)]
    frame, by = pd.DataFrame(rows, columns=["origin", "age", "paid"]), None
    if form == "segments":
        frame, by = pd.concat([frame.assign(line="A"), frame.assign(line="B", paid=frame["paid"] * 2)]), "line"
    assert "projected or carried forward" in ao.Triangle.from_frame(frame, by=by).warnings[0]
    assert not ao.Triangle.from_frame(frame, by=by, valued_at=2023).warnings
    real = frame.assign(paid=frame["paid"] + frame["age"] * (frame["origin"] - 2018))
    assert not ao.Triangle.from_frame(real, by=by).warnings


@pytest.mark.parametrize("filler", ["#NV", "#¡VALOR!", "#N/D", "FALSE", "FAUX", False])
def test_what_a_formula_shows_beyond_the_diagonal_is_no_amount(filler):
    frame = pd.DataFrame({"AY": [2021, 2022, 2023], 12: [0, 100, 110], 24: [0, 150, filler], 36: [0, filler, filler]})
    assert ao.Triangle.from_frame(frame).latest().values.tolist() == [0, 150, 110]
    frame.loc[0, 24] = filler
    with pytest.raises(ao.ActuarialError, match="is not a number"):
        ao.Triangle.from_frame(frame)


@pytest.mark.parametrize("heading", ["Año de pago", "Payment year", "Zahlungsjahr"])
@pytest.mark.parametrize("times", [(2022, 2023, 2023), (0, 1, 0)])
def test_a_year_of_payment_is_the_valuation_or_the_lag(heading, times):
    frame = pd.DataFrame({"Año de ocurrencia": [2022, 2022, 2023], heading: times, "Importe": [100, 50, 110]})
    assert ao.Triangle.from_frame(frame, cumulative=False).cumulative().latest().values.tolist() == [150, 110]


@pytest.mark.parametrize(
    ("spelling", "first"),
    [
        ("1/1/{0} - 12/31/{0}", 2022),
        ("01.01.{0} bis 31.12.{0}", 2022),
        ("7/1/{0}-6/30/{1}", "2022-07/2023-06"),
        ("{0}-07-01 to {1}-07-01", "2022-07/2023-06"),
    ],
)
def test_a_period_may_be_written_from_one_day_to_another(spelling, first):
    origins = [spelling.format(year, year + 1) for year in (2022, 2022, 2023)]
    frame = pd.DataFrame({"origin": origins, "age": [12, 24, 12], "paid": [100, 150, 110]})
    paid, premium = ao.Triangle.from_frame(frame), ao.Vector.from_frame(frame[1:], origin="origin", value="paid")
    assert (paid.origins[0], premium.axis.labels[0], paid.latest().values.tolist()) == (first, first, [150, 110])
