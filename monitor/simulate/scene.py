"""The description of a simulated cot: who lies in it, what happens, and what films it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple, Self

from monitor.geometry import Region

WIDTH, HEIGHT = 640, 480
"""Of the simulated video, in pixels. Every `_px` in the simulator is in these pixels."""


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
        from_nearer_end_s = min(time_s - self.start_s, self.end_s - time_s)
        part = min(max(from_nearer_end_s / edge_s, 0.0), 1.0)
        return part * part * (3 - 2 * part)


class BodyShift(NamedTuple):
    """The infant wriggles to a new place, this far from the first."""

    span: Span
    right_px: float
    down_px: float


class Pose(NamedTuple):
    """How far the first infant has been moved and turned since the scene began."""

    right_px: float = 0.0
    down_px: float = 0.0
    turn_deg: float = 0.0


class Blanket(NamedTuple):
    like_sheet: bool = False
    """It has the colour of the sheet."""
    over_face: bool = False


class Care(NamedTuple):
    """A hand lays the first infant in this pose, lifts it out if there is none, or covers it."""

    span: Span
    pose: Pose | None = Pose()
    blanket: Blanket | None = None

    @property
    def hand(self) -> Span:
        """The hand is in the picture from 1.5 s before the care until 1.5 s after it."""
        return Span(self.span.start_s - 1.5, self.span.length_s + 3)


class Parent(NamedTuple):
    """Someone who leans over the cot's side from this time on, and breathes."""

    from_s: float
    resp_rate: float
    depth_px: float


class HoseOrCable(NamedTuple):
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
    """How far each pat moves the hand."""
    body_px: float
    """How far each pat moves the trunk."""


@dataclass(frozen=True)
class Infant:
    skin_tone: int = 2
    """1 is very light and 6 very dark."""
    alive: bool = True
    """False for a doll or a photograph of an infant, which has neither breath nor pulse."""
    resp_rate: float = 48.0
    """Breaths per minute."""
    irregularity: float = 0.1
    """The relative spread of the time from one breath to the next."""
    depth_px: float = 0.7
    """The median breath, from trough to crest. The deepest is three times the shallowest."""
    see_saw: bool = False
    """The ribcage falls while the abdomen rises."""
    sigh_every_s: float | None = None
    pauses: tuple[Span, ...] = ()
    """No breath is taken for the length of each, counted from the crest of the breath before."""
    heart_rate: tuple[tuple[float, float], ...] = ((0.0, 145.0),)
    """(seconds, beats per minute) points, between which the rate is interpolated."""
    replay: Path | None = None
    """An .npz of real breathing. The stretch below is played in a loop, as the infant's own."""
    replay_from_s: float = 0.0
    replay_length_s: float | None = None
    kicks: tuple[Span, ...] = ()
    """An arm and the legs move, and shake the whole body."""
    shifts: tuple[BodyShift, ...] = ()
    jerks: tuple[Span, ...] = ()
    """One arm moves alone."""
    squirms: tuple[Span, ...] = ()
    """The trunk writhes slowly, by a few pixels."""
    flails: tuple[Span, ...] = ()
    """Both arms flail."""
    plain_clothing: bool = False
    """It wears a white suit with no seam, button or fold."""
    bare: bool = False
    """It wears only a hat and a nappy, as in an incubator."""
    resp_changes: tuple[tuple[float, float], ...] = ()
    """(seconds, breaths per minute): from each time on, that rate replaces `resp_rate`."""
    fades: Span | None = None
    """Over this span its breaths shrink to nothing, and they do not come back."""
    obstructions: tuple[Span, ...] = ()
    """The airway is blocked, so the ribs are sucked in as the belly rises, and no air moves."""
    hiccups: tuple[Span, ...] = ()
    """Each is one jerk of the diaphragm."""
    seizures: tuple[Span, ...] = ()
    """The limbs and trunk make clonic jerks, 1.5 to 3 a second."""

    @property
    def movements(self) -> tuple[Span, ...]:
        shifts = (shift.span for shift in self.shifts)
        return (*self.kicks, *shifts, *self.jerks, *self.squirms, *self.flails, *self.seizures)


@dataclass(frozen=True)
class Lighting:
    level: float = 0.8
    """1 puts the green of light skin near 150 of 255, and 0.47 puts it near 70."""
    tint: tuple[float, float, float] = (1.0, 0.97, 0.88)
    """Factors on red, green and blue."""
    flicker_hz: float = 0.0
    """The rate at which a lamp's flicker appears in the video. 0 is no flicker."""
    flicker_depth: float = 0.02
    """Its amplitude, as a share of the brightness."""
    flicker_bands: float = 1.5
    """The number of its rolling bands between the top of the picture and the bottom."""
    hunting_depth: float = 0.0
    """The share by which automatic exposure makes the brightness waver."""
    steps: tuple[tuple[float, float], ...] = ()
    """(seconds, factor): from each time on, the light is multiplied by that factor."""
    infrared: tuple[Span, ...] = ()
    """When the camera is in its night mode, and has no colour."""
    phototherapy: bool = False
    lamp: tuple[float, float] | None = None
    """A pump's red lamp: (flashes per minute, share by which it brightens one cheek)."""


@dataclass(frozen=True)
class SimulatedCamera:
    noise_levels: float = 2.5
    """The standard deviation of the sensor's noise, in grey levels."""
    codec: Literal["h264", "h264-high", "mjpeg"] = "h264"
    """h264 is the baseline profile of the cheapest cameras. h264-high has CABAC and B-frames."""
    kbit_per_s: int = 3000
    key_frame_s: float = 2.0
    """The time from one key frame to the next."""
    key_frame_levels: float = 0.0
    """The brightness that each key frame adds, in grey levels. It fades before the next."""
    shake_px: float = 0.0
    shakes: tuple[Span, ...] = ()
    shake_tones: int = 3
    """The number of sine waves in the shake. One gives the steady rocking of a machine."""
    covered: tuple[Span, ...] = ()
    """When a cloth hangs over the lens."""
    dropped_share: float = 0.0
    """The probability that any one frame is lost."""
    outages: tuple[Span, ...] = ()
    """When every frame is lost."""
    refocusings: tuple[Span, ...] = ()
    """When the lens hunts for its focus."""
    blur_px: float = 3.0
    """The standard deviation of the blur while it hunts."""
    blurs_in_s: float = 0.75
    """The time that this blur takes to come, and to go."""
    clock_at: tuple[int, int] | None = None
    """Where a ticking clock is burnt into the picture: the left end of its baseline."""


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
    camera: SimulatedCamera = SimulatedCamera()
    photograph: Photograph | None = None
    skin_coloured_bedding: bool = False
    empty: bool = False
    """Only the bare mattress is drawn."""
    hands: tuple[Span, ...] = ()
    """When an adult's hand lies on the first infant's chest."""
    vibration: tuple[float, float] | None = None
    """Whatever lies in the cot vibrates: (rate per minute, pixels from trough to crest)."""
    seed: int = 0
    fps: float = 25.0
    length_s: float = 600.0
    """The story starts again after this long."""
    passers_by: tuple[Span, ...] = ()
    """When someone walks along the cot, and their shadow crosses it."""
    oscillation: tuple[float, float] | None = None
    """A high-frequency ventilator shakes the chest: (Hz, pixels from trough to crest)."""
    cares: tuple[Care, ...] = ()
    parent: Parent | None = None
    lines: tuple[HoseOrCable, ...] = ()
    patting: Patting | None = None

    @property
    def all_hands(self) -> tuple[Span, ...]:
        return (*self.hands, *(care.hand for care in self.cares))

    @property
    def cots(self) -> list[Region | None]:
        """Each twin's half of the mattress."""
        halves = [Region(40, y, 560, 200) for y in (40, 240)]
        return [*halves] if len(self.infants) == 2 else [None]

    @property
    def first_chest(self) -> Region:
        _, chest = self.regions[0]
        return chest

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
