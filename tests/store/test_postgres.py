import time

import pytest
import yaml
from alembic import command
from alembic.config import Config
from click.testing import CliRunner

from monitor.cli import main
from monitor.config.hospital import DatabaseSettings
from monitor.resources import MIGRATIONS
from monitor.store.database import open_database
from monitor.store.recorder import Recorder
from monitor.store.tables import metadata
from monitor.store.write import store
from tests.rig.tabletop import Tabletop
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, cotwatch, irregular, settings


def contents(database):
    with open_database(database).connect() as db:
        return {name: set(db.execute(table.select())) for name, table in metadata.tables.items()}


def fill(
    database,
    records,
):
    with open_database(database, write=True, create=True).connect() as db, db.begin():
        config = Config(attributes={"connection": db})
        config.set_main_option("script_location", str(MIGRATIONS))
        command.upgrade(config, "head")
        store(db, records)


def test_a_history_moves_whole_beside_newer_rows(postgres, tmp_path):
    table = Tabletop()
    table.act("admit", name="Simulated 婴儿 'A'", record_number="007")
    table.run(1100, breath_wave=(0.5,) * 25).run(25, breathing=False)
    before = len(table.records)
    table.run(100).act("acknowledge")
    block, path = postgres.create(), tmp_path / "ward.yaml"
    target = DatabaseSettings(**block)
    # The ward changed over in the middle of a minute and of an apnea, and some records came twice.
    fill(tmp_path / "cotwatch.db", table.records[:before])
    fill(target, table.records[before - 10 :])
    fill(tmp_path / "whole.db", table.records)
    path.write_text(yaml.safe_dump({"data_dir": ".", "database": block}))
    for words in ("readings: 2,240 copied, 10 there already", "readings: 0 copied"):
        result = CliRunner().invoke(main, ["transfer", str(path)])
        assert (result.exit_code, words in result.output) == (0, True), result.output
        assert contents(target) == contents(tmp_path / "whole.db")


def test_a_ward_changes_over_to_postgresql_while_it_watches(postgres, make_ward):
    ward = make_ward(settings(ABSENT)).start()
    stay = ward.act("admit", name="Simulated A")["stay"]
    until(ward.seconds)
    ward.config["database"] = block = postgres.create()
    ward.write()
    early = cotwatch("transfer", ward.path)
    assert (early.returncode, "restart it" in early.stderr) == (2, True)
    ward.stop()
    old, restarted = ward.seconds(), time.time()
    for segment in ward.data.glob("spool/*.jsonl"):
        segment.unlink()
    ward.start()
    query = "SELECT time_ms / 1000.0::float AS s FROM readings WHERE time_ms > %s ORDER BY 1"
    until(lambda: postgres.rows(block, query, 1000 * restarted))
    assert cotwatch("transfer", ward.path).returncode == 0
    seconds = [row["s"] for row in postgres.rows(block, query, 0)]
    assert (seconds[: len(old)], len(irregular(seconds))) == (old, 1)
    assert b"Simulated A" in ward.request("GET", f"/api/v1/stays/{stay}/readings.csv").data
    for path in (f"/stays/{stay}/report", "/system/log", "/beds/cot-1/stays"):
        assert ward.request("GET", path).status == 200
    assert ward.request("GET", "/api/v1/stays/%00/events.csv").status == 400
    assert "pg_dump" in cotwatch("backup", ward.path, ward.data.with_name("copy")).stdout


@pytest.mark.parametrize(
    ("options", "change", "words"),
    [
        ("ENCODING 'LATIN1' TEMPLATE template0", ("", ""), "encoding UTF8"),
        ("", ("cotwatch@", "nobody@"), "password authentication failed"),
        ("", ("/ward", "/absent"), "does not exist"),
        ("", ("cotwatch@", "cotwatch:sec%ret@"), "wrong % or parameter"),
    ],
)
def test_a_database_that_cannot_be_used_is_named(postgres, tmp_path, options, change, words):
    block = postgres.create(options)
    database = DatabaseSettings(**block | {"url": block["url"].replace(*change)})
    error = Recorder(database, tmp_path, create=True).step()
    assert (words in error, "sec%ret" in error) == (True, False), error


def test_two_wards_cannot_record_in_one_database(postgres, tmp_path, closing):
    database = DatabaseSettings(**postgres.create())
    first, second = (closing(Recorder(database, tmp_path, create=True)) for _ in range(2))
    assert first.step() is None
    assert "another Cotwatch" in second.step()
    first.close()
    until(lambda: second.step() is None)
