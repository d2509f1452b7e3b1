"""Whether the database, the broker and the interface engine can be reached. Nothing is sent."""

from collections.abc import Iterator
from contextlib import closing

from sqlalchemy.exc import SQLAlchemyError

from monitor.config.tls import why_not
from monitor.config.ward import Config
from monitor.doctor.finding import ReportLine
from monitor.errors import InputError
from monitor.store.database import cause_of, open_database
from monitor.supervisor.data_folder import is_running


def _line(name: str, failure: str | None) -> ReportLine:
    if failure:
        return ReportLine(name, "failed", f"{failure.rstrip('.')}. Check that block of the YAML.")
    return ReportLine(name, "answers")


def examine_servers(config: Config) -> Iterator[ReportLine]:
    if config.database:
        try:
            open_database(config.database).connect().close()
            yield _line("database", None)
        except (SQLAlchemyError, InputError) as error:
            yield _line("database", cause_of(error))
    if config.mqtt and is_running(config.data_dir):
        yield ReportLine("mqtt", "not tried, since that would cut the running ward off")
    elif config.mqtt:
        from monitor.central.broker import try_login

        yield _line("mqtt", try_login(config.mqtt))
    if config.hl7:
        from monitor.export.mllp import Engine

        try:
            with closing(Engine(config.hl7)) as engine:
                engine.connect()
            yield _line("hl7", None)
        except OSError as error:
            yield _line("hl7", why_not(error))
