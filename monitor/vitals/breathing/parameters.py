"""Every tuned number of the breath detector. docs/signals.md has the equations that they are in."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    """Pixels are those of a 640x480 picture. Evidence is in bits: a score of 2 gives 1."""

    # 1. Filter. As shares of the fastest breath's period: the width of the Gaussian smoothing, and
    # the lag over which a change is taken.
    smoothing: float = 0.12
    lag: float = 0.8

    # 2. Cancel. How much of each nuisance regressor a tile is expected to follow: pixels for a
    # change of light of 100 %, and shares of the shake and of a twin's breath.
    light_px: float = 2.0
    shake_gain: float = 0.15
    twin_gain: float = 0.3
    intruder_gain: float = 0.3
    """The same share of a hand's or a hose's own motion."""
    # Rolling stripes of light move a tile this many times as far as even light does. A zoom is
    # this many times as suspect as a shift: mounts do not zoom, so it is most often a bad fit.
    stripes: float = 3.0
    zoom: float = 4.0
    # A mount sways faster than this. A slower shake is more likely a body that fills the picture.
    sway_s: float = 1.8
    # A fit is believed as far as it explains more than this many times what chance would.
    chance: float = 1.0
    # A regressor that would move no tile this far is left out, and no moment is stiller than it.
    least_px: float = 0.01

    # 3. Find the pattern. A tile with a lasting slope of this many grey levels a pixel counts half.
    # The blocks that compression leaves on a bare wall have half of that.
    structure_levels: float = 0.28
    # The past fades over this share of the window.
    # Power off the pattern beyond this many times the usual is no longer noise.
    memory: float = 0.6
    surge: float = 3.0
    # A chest moves alike over about this many tiles. That is relied on for a pattern that has
    # less than this many times the power of any other.
    smooth_tiles: float = 1.3
    smooth_below: float = 8.0
    # A tile near the chest counts half when it shares this much of its power with the chest's wave.
    in_time: float = 0.25

    loud: float = 1.5
    """No moment weighs more in a fit than one that moves this many times as much as is usual."""
    jump: float = 1.5
    """The whole picture jumps when the background's noise has this many times its mean power."""
    background_tiles: int = 12
    """With fewer tiles of background than this, counting each axis, no jump can be told."""
    held_noise: float = 30.0
    """While an encoder holds the picture still, the tiles that move are the ones with noise. So a
    tile is called noisy only from this many times the power of the median tile's jumps."""
    carriers_noise: float = 3.0
    """And only from this many times the noise of the tiles that carry the breath."""
    agreement: float = 0.3
    """The surroundings may give evidence for the first pattern if the chest's own wave shares this
    much of its power with theirs."""
    drift: float = 2.5
    """A slope is a drift if it is the median one over this many of the slowest breaths."""

    # 4. Score. The floor, as shares of `breathing.floor_px`: for a known pattern, for a new one,
    # and for a new one that is as steady as a machine.
    floor_known: float = 0.38
    floor_new: float = 0.45
    floor_tone: float = 0.9
    # As a share of the usual breath. The heartbeat makes up to a tenth.
    heartbeat: float = 0.28
    shallow: float = 0.15
    """The same for a half-cycle that is too slow for a heartbeat, in an infant who breathes so."""
    slowest_heart_s: float = 1.5
    """No heartbeat has a longer period than this."""
    # The same for what keeps time with someone else beside the chest, and for a new pattern in an
    # infant who has not moved. A visitor's breath, through the mattress, has less.
    visitor: float = 0.65
    passed_on: float = 0.35
    """A mattress passes on at most this share of the motion of someone who leans on it."""
    visitor_tiles: int = 3
    """A visitor moves at least this many tiles outside the chest."""
    # Times the RMS of: the wave's noise, motion off the pattern, what step 2 took out, the shake
    # itself, and what is too fast to be breath.
    noise: float = 2.5
    off_pattern: float = 0.7
    cancelled: float = 0.3
    shaken: float = 0.075
    too_fast: float = 4.4
    codec: float = 1.0
    """Times what a new pattern's wave does while the whole picture jumps."""
    # A half-cycle is noticed from this share of what it would need.
    faint: float = 0.68
    # It loses in proportion once it takes this many times as long as the infant's usual one.
    slow: float = 1.5
    # Motion off the pattern by this much, and by this share of a breath, is a motion artefact.
    artefact_px: float = 0.4
    artefact_share: float = 0.5

    # 5. Count. One half-cycle gives at most the first of these, and takes away at most the second.
    most_bits: float = 1.0
    doubt_bits: float = 0.5
    # A period may differ from the run's by this ratio at no cost. Beyond this one the run is over.
    uneven: float = 1.3
    breaks: float = 2.2
    # A breath comes back to where it began: its halves may differ by this ratio at no cost, and
    # those of a known pattern by this share of their budget more.
    unequal: float = 1.3
    slack: float = 0.3
    # The evidence that it takes to end a pause, to end one that has outlasted the window, and to
    # believe in a new pattern. The last is set by lifeless footage: the accuracy benchmark prints
    # the most that any of it reaches.
    to_resume: float = 2.0
    to_revive: float = 2.5
    to_acquire: float = 6.0

    half_cycle_s: float = 1.0
    """For a new pattern, a half-cycle that lasts this long gives its whole evidence, and others
    in proportion. Breathing goes on, and a wobble soon dies away."""
    least_weight: float = 0.7
    most_weight: float = 1.35
    """The bounds of that proportion."""
    plain: float = 5.0
    """A half-cycle with this score gives its whole evidence, however quick it is."""
    slow_unequal: float = 2.0
    """`unequal` grows by this power of that proportion, since an encoder that is short of bits
    draws slow breaths unevenly."""

    jerk: float = 0.7
    """Motion there and back within this share of the fastest breath's period is a jerk, such as a
    hiccup, if it stands alone."""
    alone: float = 2.5
    """It stands alone with this many times its own length of calm on each side."""
    calm: float = 0.4
    """Half-cycles under this share of its size are calm."""

    # 6. Learn. The share by which each second of breathing moves what is usual, and the time of
    # being moved or handled after which little of that is trusted.
    adapting: float = 0.1
    forgetting_s: float = 15.0
    trusted: float = 0.5
    """With this much trust left, the known pattern tells where on the chest the infant breathes."""
    # The breaths that a window must hold before a known pattern is fitted again.
    to_refit: int = 4
    teaches: float = 0.7
    """It is fitted to the counted half-cycles that have this score, and to nothing else."""
    same_wave: float = 0.75
    """The new fit is taken if its wave shares this much of its power with the old one's."""

    # 7. Widen the band for fast breathing.
    fast_from: float = 0.88
    """Motion is fast from this share of the top of the usual band."""
    fast_deep: float = 2.5
    """No heartbeat moves the chest by this many times `breathing.floor_px`."""
    pump: float = 0.9
    """Deep, fast motion with this share of its power in one tone is a machine's."""
    steady_heart: float = 0.7
    """Shallower motion with this share may be the heartbeat."""
    missed: float = 1.5
    """In fast breathing, an interval of this many periods holds a breath that was missed."""


@dataclass(frozen=True)
class IntruderParameters:
    """Those of intruder.py, source.py and ticks.py.

    Coherence is the share of a tile's power that follows a source.
    """

    most: int = 2
    """So many intruders are looked for."""
    recent_s: int = 8
    """They are looked for in this much of the window, so that a new one soon stands out."""
    least_px: float = 0.03
    """A source that changes by less than this, as an RMS, is noise."""
    coherent: float = 0.5
    """A tile with this coherence belongs to a source."""
    rigid: float = 0.85
    """A hard, sharp thing gives its tiles this coherence. Cloth under compression seldom does."""
    follows: float = 0.4
    """A tile that moves by less than this share of the source is only pulled along by it."""
    narrow: float = 0.55
    """An intruder covers at most this share of the chest's tiles that have structure."""
    outside: float = 0.3
    """It moves by this share of its size on the chest, or more, beyond the body."""
    least_s: int = 3
    """In less time than this, any two tiles may agree by chance."""
    rhythmic: float = 0.45
    """A wave has a rhythm if its autocorrelation reaches this at some period."""
    other_rate_octaves: float = 0.15
    """Two rhythms whose rates lie this far apart are not one body's."""
    line_tiles: int = 4
    """A line runs through this many tiles or more."""
    line_width_tiles: float = 0.62
    """They lie this far from its middle at most, as an RMS."""
    hard: float = 0.99
    """A line that moves as one piece gives its tiles this coherence."""
    hard_tiles: int = 5
    """It crosses the chest if it has this many such tiles."""
    dragged: float = 0.5
    """It moves nothing beside it if, for each of those, at most this many others follow it."""
    sure_s: int = 6
    """Each second that shows an intruder is credit for one that does not. With this much credit,
    it stays one for as long as it moves."""
    apart: float = 0.5
    """Two sources are apart if they share less than this of their power."""
    chest_tiles: int = 5
    """A second source that moves this many tiles may be the chest."""
    tick_s: float = 0.33
    """A clock's digit changes within this much of each second."""
    tick_share: float = 0.8
    """That holds this share of the power of its tile's steps."""
    ticks: int = 6
    """It does so in this many of the recent seconds."""
    tick_memory_s: int = 30
    """A tile that has stopped ticking is left out for this long at most."""
    tick_over_others: float = 5.0
    """The median tile then has this many times less. A key frame moves them all."""


PARAMETERS = Parameters()
INTRUDERS = IntruderParameters()
