"""Every engine gives the triangle that a plain loop over the rows gives, and refuses the same rows."""

import datetime as dt
import os
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import sqlalchemy as sa

import actuarial_objects as ao
from tests.support import close

ENGINES = [
    "pandas",
    "polars",
    "polars scan",
    "arrow",
    "duckdb",
    "sqlite",
    "postgresql",
    pytest.param("spark", marks=pytest.mark.cluster),
]
COLUMNS = {"origin": "loss", "date": "paid", "value": "amount"}
SQL_TYPES = {
    "date32[day]": sa.Date,
    "timestamp[us]": sa.DateTime,
    "double": sa.Double,
    "int64": sa.Integer,
    "string": sa.Text,
}


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    from pyspark.sql import SparkSession

    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    settings = {"spark.ui.enabled": "false", "spark.sql.shuffle.partitions": "2", "spark.driver.host": "127.0.0.1"}
    settings["spark.sql.warehouse.dir"] = str(tmp_path_factory.mktemp("spark"))
    session = SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()
    yield session
    session.stop()


@pytest.fixture(params=ENGINES)
def place(request, tmp_path):
    """Puts records into one engine, and gives the arguments that name them there."""
    name, opened = request.param, []

    def put(records):
        table = pa.Table.from_pylist(records)
        if name in ("pandas", "arrow"):
            return {"frame": table.to_pandas() if name == "pandas" else table}
        if name in ("sqlite", "postgresql"):
            url = f"sqlite:///{tmp_path}/mart.db" if name == "sqlite" else request.getfixturevalue("postgresql_url")
            opened.append(sa.create_engine(url))
            made = sa.Table(
                f"rows{len(opened)}", sa.MetaData(), *(sa.Column(f.name, SQL_TYPES[str(f.type)]) for f in table.schema)
            )
            with opened[-1].begin() as connection:
                made.create(connection)
                connection.execute(made.insert(), records)
            return {"frame": made, "connection": opened[-1]}
        import pyarrow.parquet as pq

        path = str(tmp_path / f"{len(list(tmp_path.iterdir()))}.parquet")
        pq.write_table(table, path)
        if name == "spark":
            return {"frame": request.getfixturevalue("spark").read.parquet(path)}
        import duckdb
        import polars

        return {
            "frame": {"polars": polars.read_parquet, "polars scan": polars.scan_parquet, "duckdb": duckdb.read_parquet}[
                name
            ](path)
        }

    yield put
    for engine in opened:
        engine.dispose()


def payments(count=600):
    random = np.random.default_rng(1)
    losses = [dt.date(2019, 3, 1) + dt.timedelta(int(days)) for days in random.integers(0, 1300, count)]
    return [
        {
            "loss": loss,
            "paid": dt.datetime.combine(loss, dt.time(23)) + dt.timedelta(int(random.integers(0, 500))),
            "amount": float(random.integers(-50, 500)),
            "Line": ["auto", "O'Neil %", None][number % 3],
            "code": number % 2,
        }
        for number, loss in enumerate(losses)
    ]


def month(date):
    return date.year * 12 + date.month - 1


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"year_end": 6, "development_grain": "quarter", "valued_at": "2022-11-30"},
        {"origin_grain": "quarter", "development_grain": "month", "valued_at": "2023-12-31"},
    ],
)
def test_transactions(place, options):
    records = payments()
    triangle = ao.Triangle.from_transactions(**place(records), **COLUMNS, by=["line", "code"], **options)
    layout, expected = triangle.layout, np.zeros(triangle.cells.shape)
    for record in records:
        segment = triangle.segments.rows.index((record["Line"] or "(blank)", record["code"]))
        in_origin = (layout.cell_start <= month(record["loss"])) & (
            month(record["loss"]) < layout.cell_start + layout.origins.months
        )
        in_period = (layout.cell_valuation - layout.step <= month(record["paid"])) & (
            month(record["paid"]) < layout.cell_valuation
        )
        expected[segment, in_origin & in_period] += record["amount"]
    close(triangle.cells, expected)
    assert triangle.cells.sum() == sum(r["amount"] for r in records if r["paid"].date() <= triangle.valued_at)
    local = ao.Triangle.from_transactions(pd.DataFrame(records), **COLUMNS, by=["line", "code"], **options)
    assert (triangle, [note.lower() for note in triangle.notes]) == (local, [note.lower() for note in local.notes])


def test_years_and_dates_held_as_numbers_or_text(place):
    records = [
        {**record, "loss": record["loss"].year, "paid": f"{record['paid']:%d/%m/%Y}"} for record in payments(100)
    ]
    assert ao.Triangle.from_transactions(**place(records), **COLUMNS) == ao.Triangle.from_transactions(
        pd.DataFrame(payments(100)), **COLUMNS
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"amount": None}, r"olumn 'amount': the amount is missing.*\(3 rows in all\)"),
        ({"amount": float("nan")}, r"olumn 'amount': the amount is missing.*\(3 rows in all\)"),
        ({"amount": float("inf")}, r"olumn 'amount': (inf is not a finite number|the amount is missing)"),
        ({"loss": None}, r"olumn 'loss': the date or period is missing \(3 rows in all\)"),
        ({"paid": dt.datetime(9999, 12, 30)}, r"olumn 'paid': '?9999-12-30'? has the year 9999.*\(3 rows in all\)"),
        (
            {"loss": dt.date(2021, 5, 10), "paid": dt.datetime(2021, 5, 9)},
            r"2021-05-09 is before its origin, 2021-05-10 \(3 rows in all\)",
        ),
        ({"loss": dt.date(1921, 5, 10)}, "olumn 'loss': 1921-05-10 is more than 50 years from the rest"),
    ],
)
def test_invalid_rows_are_counted_and_reported_alike(place, change, message):
    records = payments(60)
    for position in (5, 6, 40):
        records[position] |= change
    with pytest.raises(ao.DataError, match=message):
        ao.Triangle.from_transactions(**place(records), **COLUMNS, by="line")


def test_snapshots(place):
    claims = {
        "a": (dt.date(2021, 2, 1), [10, 60, 70]),
        "b": (dt.date(2021, 12, 31), [None, 200, 300]),
        "c": (dt.date(2022, 6, 1), [None, 5, 9]),
    }
    records = [
        {"claim": claim, "loss": loss, "valued": dt.date(year, 12, 31), "paid": float(paid)}
        for claim, (loss, amounts) in claims.items()
        for year, paid in enumerate(amounts, 2021)
        if paid is not None
    ]
    options = {"origin": "loss", "valuation": "valued", "claim_id": "claim"}
    source = place(records)
    close(ao.Triangle.from_snapshots(**source, **options, value="paid").cells, [10, 260, 5, 370, 9, 0])
    close(ao.Triangle.from_snapshots(**source, **options, value="paid", limit=65).cells, [10, 125, 5, 130, 9, 0])
    counts = ao.Triangle.from_snapshots(**source, **options, value=None)
    assert (counts.cells.tolist(), counts.classification.unit) == ([1, 2, 1, 2, 1, 0], "count")
    with pytest.raises(ao.DataError, match=r"olumn 'claim': a claim is listed more than once.*\(2 rows in all\)"):
        ao.Triangle.from_snapshots(
            **place([*records, records[1], {**records[0], "claim": None}]), **options, value="paid"
        )
    with pytest.raises(ao.DataError, match="two valuation dates fall in one month"):
        ao.Triangle.from_snapshots(
            **place([*records, {**records[0], "claim": "d", "valued": dt.date(2021, 12, 15)}]), **options, value="paid"
        )


def test_sql_takes_a_name_or_a_query_and_sends_back_only_cells(engine):
    frame = pd.DataFrame(payments(5000))
    frame.to_sql("payments", engine, index=False)
    returned = []
    sa.event.listen(engine, "after_cursor_execute", lambda *call: returned.append((call[2], call[3])))
    triangle = ao.Triangle.from_transactions("payments", connection=engine, **COLUMNS)
    assert triangle == ao.Triangle.from_transactions(frame, **COLUMNS)
    with engine.connect() as connection:
        assert len(connection.exec_driver_sql(*returned[-1]).all()) <= triangle.cells.size
        table = sa.Table("payments", sa.MetaData(), autoload_with=connection)
        some = ao.Triangle.from_transactions(
            sa.select(table).where(table.c.code == 1), connection=connection, **COLUMNS
        )
    assert some == ao.Triangle.from_transactions(frame[frame["code"] == 1], **COLUMNS)
    for arguments, message in [
        ({"frame": "nowhere", "connection": engine}, "no table nowhere"),
        ({"frame": table}, "needs connection="),
    ]:
        with pytest.raises(ao.DataError, match=message):
            ao.Triangle.from_transactions(**arguments, **COLUMNS)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("'2021-01-01', '2021-02-01', 'n/a'", "holds text"),
        ("'2021-01-01', '2021-02-30', 1", "not a day of the calendar"),
    ],
)
def test_what_sqlite_lets_into_a_column_is_not_summed_quietly(row, message):
    with sa.create_engine("sqlite://").connect() as connection:
        connection.exec_driver_sql("CREATE TABLE t (loss DATE, paid DATE, amount REAL)")
        connection.exec_driver_sql(
            f"INSERT INTO t VALUES ('2021-01-01', '2021-03-01', 5), ('2021-01-01', '12/31/2022', 2), ({row})"
        )
        with pytest.raises(ao.DataError, match=message):
            ao.Triangle.from_transactions("t", connection=connection, **COLUMNS)
        connection.exec_driver_sql("DELETE FROM t WHERE rowid = 3")
        close(ao.Triangle.from_transactions("t", connection=connection, **COLUMNS).cells, [5, 2])


def test_a_source_that_is_no_table_is_refused():
    with pytest.raises(ao.DataError, match="not a list"):
        ao.Triangle.from_transactions([], **COLUMNS)
