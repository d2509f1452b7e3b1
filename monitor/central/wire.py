"""What a node and its station say to each other. docs/hospital.md gives the topics.

Their clocks need not agree. Each quotes the other's monotonic clock back to it, and that bounds
how old a message can be, wherever it has been held up.
"""

from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import AfterValidator, TypeAdapter, ValidationError, model_validator

from monitor.config.values import Id
from monitor.ward.views import BedExtras, BedView, JsonModel, Key, WardView

VERSION = 1
MAX_BYTES = 4 * 1024 * 1024
"""A larger message is refused unread."""
UP = "up"
"""In a topic: from a node to its station."""
DOWN = "down"
"""In a topic: from the station to a node."""
_BED_ID = TypeAdapter(Id)


class UnreadableError(ValueError):
    """Its text is a sentence about the sender."""


class Packet(JsonModel):
    way: ClassVar[str]
    # A change that an older release could not ignore needs a new version.
    v: Literal[1] = 1

    @classmethod
    def name(cls) -> str:
        """The last part of its topic."""
        return cls.__name__.lower()

    def topic(self, node: str) -> str:
        return f"cotwatch/{node}/{self.way}/{self.name()}"


class Stamp(JsonModel):
    """A time on the monotonic clock of the process that calls itself `run`."""

    run: Key
    time_s: float


class Beat(Packet):
    """The station's time, twice a second."""

    way = DOWN
    sent: Stamp
    # Why the station is not showing this node's beds, if it is not.
    problem: str | None


def _as_a_node_has_it(bed: BedView) -> BedView:
    """Its id is one that a YAML may hold. Only a station's lost beds lack limits and regions."""
    if bed["limits"] is None or bed["regions"] is None:
        raise ValueError("a node's bed must have limits and regions")
    bed["id"] = _BED_ID.validate_python(bed["id"])
    return bed


class Live(Packet):
    """The beds, twice a second and at each alarm or action."""

    way = UP
    sent: Stamp
    # The last beat's stamp, plus the time from its arrival to this snapshot.
    not_before: Stamp
    ward: WardView
    beds: list[Annotated[BedView, AfterValidator(_as_a_node_has_it)]]
    extras: list[BedExtras]

    @model_validator(mode="after")
    def _each_bed_once(self) -> Self:
        if not len(self.beds) == len(self.extras) == len({bed["id"] for bed in self.beds}) > 0:
            raise ValueError("each bed must come once")
        return self


class PassedAction(Packet):
    """A nurse's action that the station passes on to a node."""

    way = DOWN
    id: int
    # On the node's own clock.
    expires: Stamp
    action: str
    bed: str | None
    values: dict[str, Any]
    user: str

    @classmethod
    def name(cls) -> str:
        return "action"


class Reply(Packet):
    way = UP
    id: int
    status: Literal[200, 400, 404]
    error: str | None


class Records(Packet):
    """Sent again until it is `Stored`. Only then does the next follow, which keeps their order."""

    way = UP
    id: Key
    records: list[tuple[str, dict[str, Any]]]


class Stored(Packet):
    way = DOWN
    id: Key


P = TypeVar("P", bound=Packet)


def decode(kind: type[P], payload: bytes | bytearray) -> P:
    if len(payload) > MAX_BYTES:
        raise UnreadableError(f"It sent a message over the limit of {MAX_BYTES:,} bytes.")
    try:
        packet = kind.model_validate_json(payload)
    except ValidationError as invalid:
        if any(error["loc"] == ("v",) for error in invalid.errors()):
            raise UnreadableError(
                f"Its messages are not of version {VERSION}. Install one release on both."
            ) from None
    else:
        if "v" in packet.model_fields_set:
            return packet
    raise UnreadableError(f"Its `{kind.name()}` messages cannot be read.")
