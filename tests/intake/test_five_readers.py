"""The same odd cells, headings and members go to every reader, and must mean the same to each."""

import datetime as dt

import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.policies import PolicyBook

#: The headings of each reader's table: the member, the date, and the amount.
ENGLISH = {
    "triangle": ("line", "Accident date", "Paid"),
    "vector": ("line", "Accident date", "Premium"),
    "loss run": ("line", "Accident date", "Paid"),
    "experience": ("line", "Accident date", "Loss"),
    "policy book": ("line", "Effective date", "Premium"),
}
DATES = ("2021-01-25", "2022-01-25")


def read(reader, lines, headings=None, **beside):
    """The amounts by member and year, and the warnings. A line is a member, a date and an amount."""
    member, date, amount = headings or ENGLISH[reader]
    frame = pd.DataFrame(lines, columns=[member, date, amount], dtype=object).assign(**beside)
    if reader == "triangle":
        made = ao.Triangle.from_frame(frame, by=member, value=amount, origin_grain="year", valued_at=2022)
        found = made.to_frame()[[member, "origin", "value"]]
    elif reader == "vector":
        made = ao.Vector.from_frame(frame, by=member, value=amount, grain="year")
        found = made.to_frame()[[member, "origin", "value"]]
    elif reader == "loss run":
        made = ao.LossHistory([ao.LossRun.from_frame(frame, valued_at=2022)]).triangle("paid", by=member)
        found = made.to_frame()[[member, "origin", "value"]]
    elif reader == "experience":
        made = ao.Experience.from_frame(frame, by=member, period=date, loss=amount)
        found = made.to_frame()[[member, "period", "loss"]]
        found = found.assign(period=[day.year for day in found["period"]])
    else:
        # A total row, which is the one of 300, has no expiry.
        made = PolicyBook.from_frame(
            frame.assign(Expiry=["2030-01-01" if a != 300 else None for a in frame[amount]]), by=member
        )
        years = made.start.astype("M8[D]").astype("M8[Y]").astype(int) + 1970
        found = pd.DataFrame({"m": [made.segments.rows[i][0] for i in made.segment_index], "y": years})
        found["amount"] = made.premium
    return {(name, year): value for name, year, value in found.dropna().to_numpy().tolist() if value}, made.warnings


def lines(amounts=(100, 200), dates=DATES, members=("a", "a")):
    return list(zip(members, dates, amounts, strict=True))


@pytest.fixture(params=ENGLISH)
def reader(request):
    return request.param


@pytest.mark.parametrize(
    ("written", "beside", "meant"),
    [
        (("1,234.50", "$2,000"), {}, (1234.5, 2000)),
        (("1.234,50", "2 000"), {}, (1234.5, 2000)),
        (("(500)", "7-"), {}, (-500, -7)),
        (("1'234.5", "\u22123"), {}, (1234.5, -3)),
        (("1.234", "10,5"), {}, (1234, 10.5)),
        (("1.234", "2.000"), {"other": ["10,5", "20,25"]}, (1234, 2000)),
        (("1,234", "2,000"), {"remark": ["see 1,2", "none"]}, (1234, 2000)),
    ],
)
def test_amounts(reader, written, beside, meant):
    assert read(reader, lines(written), **beside) == ({("a", 2021): meant[0], ("a", 2022): meant[1]}, ())


@pytest.mark.parametrize(
    "written",
    [
        ("25/01/2021", "02/01/2022"),
        ("1/25/2021", "1/2/2022"),
        ("25.01.2021", "25.01.2022"),
        ("25-Jan-21", "25-Jan-22"),
        ("25 févr. 2021", "1er août 2022"),
        ("25. März 2021", "3. Dez 2022"),
        ("25 de enero de 2021", "4 de outubro de 2022"),
        (20210125, 20220125),
        (44221, 44586.5),
        ("44221", "44586,5"),
        (dt.date(2021, 1, 25), pd.Timestamp("2022-01-25 23:00")),
    ],
)
def test_dates(reader, written):
    assert read(reader, lines(dates=written)) == ({("a", 2021): 100, ("a", 2022): 200}, ())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"amounts": (1, "see note")}, r"Row 1, column .*: 'see note' is not a number"),
        ({"amounts": (1, "#REF!")}, r"Row 1, column .*: '#REF!' is not a number"),
        ({"amounts": ("$1", "€2")}, "more than one currency"),
        ({"amounts": ("1,5", "2.5")}, "decimal point but"),
        ({"amounts": ("950", "1.500")}, "pass decimal="),
        ({"dates": ("03/04/2021", "05/06/2022")}, r"Row 0, column .*: '03/04/2021' could be .* pass date_order="),
        ({"dates": ("13/04/2021", "04/13/2022")}, r"Row 1, column .*: '04/13/2022' has its day and month in another"),
    ],
)
def test_refusals(reader, change, message):
    with pytest.raises(ao.DataError, match=message):
        read(reader, lines(**change))


@pytest.mark.parametrize(
    "label",
    ["Total", "TOTALS:", "Grand Total", "Company Totals", "Sub-total", "All years", "All", "Sum", "Gesamt", "Summe",
     "Total général", "Totaux", "Suma", "Total geral"],
)  # fmt: skip
@pytest.mark.parametrize("place", ["member", "date"])
def test_total_rows(reader, label, place):
    total = (label, None, 300) if place == "member" else (None, label, 300)
    assert read(reader, [*lines(members="ab"), total]) == ({("a", 2021): 100, ("b", 2022): 200}, ())


def test_a_member_called_total_is_kept_if_it_is_no_sum(reader):
    found, _ = read(reader, lines(members=("Medical only", "Permanent total")))
    assert found == {("Medical only", 2021): 100, ("Permanent total", 2022): 200}


@pytest.mark.parametrize("reader", ["triangle", "vector", "experience", "policy book"])
def test_a_segment_that_is_the_sum_of_the_others_is_left_out(reader):
    parts = [*lines(), *lines((10, 20), members="bb")]
    assert read(reader, [*parts, *lines((110, 220), members=["Total"] * 2)]) == read(reader, parts)


@pytest.mark.parametrize(
    ("members", "alike"),
    [
        (("WC", "wc"), True),
        (("Auto Liab", "Auto-Liab."), True),
        (("Auto Liab", "AutoLiab"), True),
        (("A+", "A-"), False),
        (("1.5x", "15x"), False),
    ],
)
def test_members_that_look_alike_are_kept_apart_with_a_warning(reader, members, alike):
    found, warnings = read(reader, lines(members=members))
    assert found == {(members[0], 2021): 100, (members[1], 2022): 200}
    assert ["look alike" in text for text in warnings] == [True] * alike


@pytest.mark.parametrize(
    ("loss_date", "paid", "effective", "premium"),
    [
        ("ACCIDENT_DATE", "paid", "effective_date", "PREMIUM"),
        ("Date of loss", "Total paid", "Date of inception", "Written premium"),
        ("Date de survenance", "Montant payé", "Date d'effet", "Prime"),
        ("Schadendatum", "Zahlungen", "Beginn", "Prämie"),
        ("Fecha del siniestro", "Importe pagado", "Fecha de efecto", "Prima"),
        ("Data de ocorrência", "Valor pago", "Início de vigência", "Prêmio"),
    ],
)
def test_headings(reader, loss_date, paid, effective, premium):
    headings = ("line", effective, premium) if reader == "policy book" else ("line", loss_date, paid)
    assert read(reader, lines(), headings) == ({("a", 2021): 100, ("a", 2022): 200}, ())


def test_currencies_are_not_added_in_silence(reader):
    if reader == "experience":  # which has no currency= to say that they are converted
        assert "JPY, USD" in read(reader, lines(), Currency=["USD", "JPY"])[1][0]
    else:
        with pytest.raises(ao.ActuarialError, match=r"JPY, USD.*by='Currency'"):
            read(reader, lines(), Currency=["USD", "JPY"])


def test_five_digits_are_a_quarter_except_among_serial_dates():
    def run(*dates):
        return ao.LossRun.from_frame(pd.DataFrame({"accident_date": dates, "paid": 1}), valued_at=2023)

    def vector(*dates):
        return ao.Vector.from_frame(pd.DataFrame({"origin": dates, "value": 1}), grain="quarter").axis.labels[0]

    assert vector(20213, 20214) == "2021Q3"
    with pytest.raises(ao.DataError, match="20213 is a quarter"):
        run(20213, 20214)
    assert vector(20213, 20400) == "1955Q2"
    assert run(20213, 20400).claim(1).accident_date == dt.date(1955, 5, 4)
