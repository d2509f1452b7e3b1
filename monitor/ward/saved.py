"""`state.json`: what nurses set and which alarms stand. It needs no database to come back."""

import json
import logging
import time
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field

from monitor.alarms.board import Board
from monitor.alarms.watch import Memory
from monitor.errors import InputError
from monitor.store.records import Record, Row
from monitor.ward.clock import Moment
from monitor.ward.messages import Regions

log = logging.getLogger(__name__)

FILE_NAME = "state.json"
FORMAT = 1


class SavedAlarms(BaseModel):
    board: Board = Field(default_factory=Board)
    # The database's row for each alarm on the board, by id.
    rows: dict[str, Row] = {}


class SavedBed(BaseModel):
    camera: str
    stay: Row
    memory: Memory
    # The end of the last second that was recorded.
    covered_ms: int
    limits: dict[str, float] = {}
    drawn: Regions | None = None
    # The YAML's regions, with the size of the first picture that they fitted.
    configured: Regions = Regions()
    alarms: SavedAlarms = Field(default_factory=SavedAlarms)
    standby_row: Row | None = None


class SavedNode(BaseModel):
    """What a station remembers of a node, so that it can show which beds it has lost."""

    ward: str | None = None
    beds: list[Row] = []
    alarms: SavedAlarms = Field(default_factory=SavedAlarms)


class SavedWard(BaseModel):
    format: Literal[1] = 1
    moment: Moment | None = None
    # A bed that has left the YAML stays here, in case it was a slip of the pen.
    beds: dict[str, SavedBed] = {}
    nodes: dict[str, SavedNode] = {}
    alarms: SavedAlarms = Field(default_factory=SavedAlarms)
    # Records, other than readings, that may not have reached the spool when this was written.
    outbox: list[Record] = []
    # Whether an earlier file was unreadable, until someone acknowledges that.
    lost: bool = False


def load_state(data_dir: Path) -> SavedWard:
    """A damaged file is put aside, since a ward that starts and says so beats one that does not."""
    path = data_dir / FILE_NAME
    try:
        data = json.loads(path.read_bytes())
        if data["format"] <= FORMAT:
            return SavedWard.model_validate(data)
    except FileNotFoundError:
        return SavedWard()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check its owner.") from None
    except (ValueError, LookupError, TypeError):
        aside = path.rename(path.with_name(f"state.damaged-{time.time():.0f}"))
        log.error("%s is damaged. It is kept as %s.", path, aside)
        return SavedWard(lost=True)
    raise InputError(f"{path} was written by a newer Cotwatch. Install that version.")
