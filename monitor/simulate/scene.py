"""The description of a simulated cot: who lies in it, what happens, and what films it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple, Self

from monitor.geometry import Region

WIDTH, HEIGHT = 640, 480


class Span(NamedTuple):
    start_s: float
    length_s: float

    @property
    def end_s(self) -> float:
        return self.start_s + self.length_s

    def holds(self, time_s: float) -> bool:
        return self.start_s <= time_s < self.end_s

    def ramp(self, time_s: float, edge_s: float) -> float:
        """0 outside, 1 inside, and a smooth slope over the first and last `edge_s`."""
        part = min(max(min(time_s - self.start_s, self.end_s - time_s) / edge_s, 0.0), 1.0)
        return part * part * (3 - 2 * part)


class Shift(NamedTuple):
    """The infant wriggles to a new place, this far from the first."""

    span: Span
    right_px: float
    down_px: float


class Pose(NamedTuple):
    """How the first infant lies, from how it lay at first."""

    right_px: float = 0.0
    down_px: float = 0.0
    turn_deg: float = 0.0


class Blanket(NamedTuple):
    like_sheet: bool = False
    over_face: bool = False


class Care(NamedTuple):
    """A hand lays the first infant in this pose, lifts it out if there is none, or covers it."""

    span: Span
    pose: Pose | None = Pose()
    blanket: Blanket | None = None

    @property
    def hand(self) -> Span:
        return Span(self.span.start_s - 1.5, self.span.length_s + 3)


class Parent(NamedTuple):
    """Someone who leans over the cot's side from this time on, and breathes."""

    from_s: float
    resp_rate: float
    depth_px: float


class Line(NamedTuple):
    """A hose or a cable that lies through this point, and swings across its own length."""

    x: float
    y: float
    turn_deg: float
    width_px: float
    swing_px: float
    """From one side to the other."""
    hz: float
    colour: tuple[float, float, float]
    ribs: float = 0.0
    """The depth of its ribs, as a share of its brightness."""
    wander: float = 0.0
    """The share by which its rate varies. A ventilator's does not."""
    length_px: float = 2 * WIDTH
    from_s: float = -1.0
    """It lies still until then."""


class Patting(NamedTuple):
    """A hand rests at the first infant's side, and pats it."""

    span: Span
    hz: float
    hand_px: float
    body_px: float
    """How far each pat moves the trunk."""


@dataclass(frozen=True)
class Infant:
    # 1 is very light and 6 very dark.
    skin_tone: int = 2
    # A doll, or a photograph of an infant, has neither breath nor pulse.
    alive: bool = True
    resp_rate: float = 48.0
    # Relative spread of the time from one breath to the next.
    irregularity: float = 0.1
    # The median breath, from trough to crest. Single breaths vary threefold around it.
    depth_px: float = 0.7
    see_saw: bool = False
    sigh_every_s: float | None = None
    # No breath is taken for the length of each, counted from the crest of the breath before.
    pauses: tuple[Span, ...] = ()
    # The heart rate runs straight between these (time, rate) points.
    heart_rate: tuple[tuple[float, float], ...] = ((0.0, 145.0),)
    # An .npz of real breathing to play instead, from `replay_from_s` for `replay_length_s`, looped.
    replay: Path | None = None
    replay_from_s: float = 0.0
    replay_length_s: float | None = None
    kicks: tuple[Span, ...] = ()
    shifts: tuple[Shift, ...] = ()
    # One arm moves alone; the trunk writhes slowly by a few pixels; both arms flail.
    jerks: tuple[Span, ...] = ()
    squirms: tuple[Span, ...] = ()
    flails: tuple[Span, ...] = ()
    # A white suit with no seam, button or fold.
    plain_clothing: bool = False
    # In an incubator: only a hat and a nappy.
    bare: bool = False
    # From each of these times on, it breathes at that rate, in place of `resp_rate`.
    resp_changes: tuple[tuple[float, float], ...] = ()
    # Over this span its breaths shrink to nothing, and they do not come back.
    fades: Span | None = None
    # The airway is blocked, so the ribs are sucked in as the belly rises, and no air moves.
    obstructions: tuple[Span, ...] = ()
    # Jerks of the diaphragm, and clonic jerks of the limbs and trunk, 1.5 to 3 a second.
    hiccups: tuple[Span, ...] = ()
    seizures: tuple[Span, ...] = ()

    @property
    def movements(self) -> tuple[Span, ...]:
        shifts = (shift.span for shift in self.shifts)
        return (*self.kicks, *shifts, *self.jerks, *self.squirms, *self.flails, *self.seizures)


@dataclass(frozen=True)
class Lighting:
    # 1 puts light skin's green near 150; 0.47 puts it near 70.
    level: float = 0.8
    tint: tuple[float, float, float] = (1.0, 0.97, 0.88)
    flicker_hz: float = 0.0
    flicker_depth: float = 0.02
    # Rolling bands from the top of the picture to the bottom.
    flicker_bands: float = 1.5
    hunting_depth: float = 0.0
    # From each time on, the light is multiplied by the factor.
    steps: tuple[tuple[float, float], ...] = ()
    infrared: tuple[Span, ...] = ()
    phototherapy: bool = False
    # A pump's red lamp flashes at this (rate per minute, share by which it brightens one cheek).
    lamp: tuple[float, float] | None = None


@dataclass(frozen=True)
class Camera:
    noise_levels: float = 2.5
    # h264 is the baseline profile of the cheapest cameras; h264-high has CABAC and B-frames.
    codec: Literal["h264", "h264-high", "mjpeg"] = "h264"
    kbit_per_s: int = 3000
    key_frame_s: float = 2.0
    # Brightness that each key frame adds, in grey levels, and that fades before the next.
    key_frame_levels: float = 0.0
    shake_px: float = 0.0
    shakes: tuple[Span, ...] = ()
    # How many tones make up each of the shake's sways. One is the steady rocking of a machine.
    shake_tones: int = 3
    covered: tuple[Span, ...] = ()
    dropped_share: float = 0.0
    outages: tuple[Span, ...] = ()
    # The lens hunts for its focus.
    refocusings: tuple[Span, ...] = ()
    # How wide the blur then is, and how long it takes to come and to go.
    blur_px: float = 3.0
    blurs_in_s: float = 0.75
    # Where a ticking clock is burnt into the picture: the left end of its baseline.
    clock_at: tuple[int, int] | None = None


@dataclass(frozen=True)
class Photograph:
    """A backdrop. Its regions are in pixels of the photograph as fitted to 640x480."""

    path: Path
    face: Region
    chest: Region


@dataclass(frozen=True)
class Scene:
    infants: tuple[Infant, ...] = (Infant(),)
    lighting: Lighting = Lighting()
    camera: Camera = Camera()
    photograph: Photograph | None = None
    skin_coloured_bedding: bool = False
    # Show the bare mattress.
    empty: bool = False
    hands: tuple[Span, ...] = ()
    # Whatever lies in the cot vibrates at this (rate per minute, pixels from trough to crest).
    vibration: tuple[float, float] | None = None
    seed: int = 0
    fps: float = 25.0
    # The story starts again after this long.
    length_s: float = 600.0
    # Someone walks along the cot, and their shadow crosses it.
    passers_by: tuple[Span, ...] = ()
    # A high-frequency ventilator shakes the chest at this (Hz, pixels from trough to crest).
    oscillation: tuple[float, float] | None = None
    cares: tuple[Care, ...] = ()
    parent: Parent | None = None
    lines: tuple[Line, ...] = ()
    patting: Patting | None = None

    @property
    def all_hands(self) -> tuple[Span, ...]:
        return (*self.hands, *(care.hand for care in self.cares))

    @property
    def cots(self) -> list[Region | None]:
        """Each twin's half of the mattress."""
        halves = [Region(40, y, 560, 200) for y in (40, 240)]
        return [*halves] if len(self.infants) == 2 else [None]

    def with_seed(self, seed: int) -> Self:
        return replace(self, seed=seed)

    @property
    def regions(self) -> list[tuple[Region, Region]]:
        """Each infant's face and chest, as loosely as a nurse would draw them."""
        if self.photograph:
            return [(self.photograph.face, self.photograph.chest)]
        if len(self.infants) == 1:
            return [(Region(95, 175, 135, 115), Region(235, 150, 215, 180))]
        return [(Region(120, y + 22, 115, 100), Region(240, y, 180, 150)) for y in (75, 255)]
