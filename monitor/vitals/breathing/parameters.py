"""Every tuned number of the breath detector. docs/signals.md has the equations that they are in."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BreathParameters:
    """They are grouped by the steps of `BreathEstimator`.

    Pixels are those of a 640x480 picture. Evidence is in bits: a score of 2 gives 1 bit.
    """

    # 1. Filter

    smoothing_periods: float = 0.12
    """The standard deviation of the Gaussian smoothing, in periods of the fastest breath."""
    lag_periods: float = 0.8
    """The lag over which a change is taken, in periods of the fastest breath."""
    jump_ratio: float = 1.5
    """The whole picture jumps when the background's noise has this many times its mean power."""
    least_background_channels: int = 12
    """With less background than this, jumps cannot be detected."""

    # 2. Cancel

    light_px: float = 2.0
    """How far a tile is expected to seem to move when the light changes by 100 %."""
    stripes_gain: float = 3.0
    """Rolling stripes of light move a tile this many times as far as even light does."""
    shake_gain: float = 0.15
    """The share of the camera's shake that a tile is expected to follow."""
    zoom_gain: float = 4.0
    """A zoom counts this many times as much as a shift. Mounts do not zoom, so a zoom most often
    means that the shake was badly fitted."""
    sway_s: float = 1.8
    """A mount sways with a shorter period than this. A slower shake is more likely a body that
    fills the picture."""
    twin_gain: float = 0.3
    """The share of a twin's breath that a tile is expected to follow."""
    intruder_gain: float = 0.3
    """The share of a hand's or a hose's own motion that a tile is expected to follow."""
    chance_ratio: float = 1.0
    """A fit is subtracted as far as it explains more than this many times what chance would."""
    least_px: float = 0.01
    """Less motion than this counts as none. A regressor that would move no tile so far is left
    out, and no moment or half-cycle is taken to be smaller."""

    # 3. Find the pattern

    structure_levels: float = 0.28
    """A tile with a lasting slope of this many grey levels a pixel counts half. The blocks that
    compression leaves on a bare wall have half of that slope."""
    memory_windows: float = 0.6
    """The time constant with which the past fades in a fit, as a share of the window."""
    loudest_ratio: float = 1.5
    """No moment weighs more in a fit than one that moves this many times as much as the median."""
    smooth_tiles: float = 1.3
    """A chest moves alike over about this many tiles."""
    smooth_below_snr: float = 8.0
    """A pattern is smoothed over the tiles if it has less than this many times the power of the
    other components."""
    follower_coherence: float = 0.25
    """A tile near the chest counts half when it has this coherence with the chest's wave."""
    held_noise_ratio: float = 30.0
    """While an encoder holds the picture still, only the tiles that move have noise. So a tile
    counts as noisy only from this many times the power of the median tile's jumps."""
    carriers_noise_ratio: float = 3.0
    """A tile also counts as noisy only from this many times the noise power of the tiles that
    carry the breath."""
    least_agreement: float = 0.3
    """The surroundings may give evidence for the first pattern if their wave has this coherence
    with the chest's own."""
    drift_periods: float = 2.5
    """The wave's drift is its median slope over this many of the slowest breaths."""

    # 4. Score

    floor_known_share: float = 0.38
    """The least budget of a known pattern, as a share of `breathing.floor_px`."""
    floor_new_share: float = 0.45
    """The same for a new pattern."""
    floor_tone_share: float = 0.9
    """The same for a new pattern that is as steady as a machine."""
    heartbeat_share: float = 0.28
    """The budget for the heartbeat, as a share of the usual breath's depth. The heartbeat itself
    moves the chest by up to a tenth of that depth."""
    slow_heartbeat_share: float = 0.15
    """The same when both this breath and the infant's usual one are too slow for a heartbeat."""
    slowest_heart_s: float = 1.5
    """Motion with a longer period than this, which is under 40 a minute, is taken to be too slow
    for a heartbeat. The pulse method does search lower, down to the bottom of `heart_band`."""
    visitor_share: float = 0.65
    """A visitor's breath, passed on by the mattress, is less than this share of the usual breath.
    It bounds the visitor's budget, and is a new pattern's budget if the infant has not moved."""
    mattress_gain: float = 0.35
    """A mattress passes on at most this share of the motion of someone who leans on it."""
    visitor_channels: int = 3
    """A visitor moves at least this many channels outside the chest."""
    noise_margin: float = 2.5
    """The budget for noise, as a multiple of the RMS of the wave's noise."""
    surge_ratio: float = 3.0
    """Power off the pattern beyond this many times its median is a surge, and no longer noise."""
    off_pattern_margin: float = 0.7
    """The budget for such a surge, as a multiple of its RMS."""
    cancelled_margin: float = 0.3
    """The budget for what step 2 may have missed, as a multiple of the RMS of what it fitted."""
    shake_margin: float = 0.075
    """The budget for the camera's shake, as a multiple of its RMS."""
    too_fast_margin: float = 4.4
    """The budget for motion just above the band, as a multiple of its RMS."""
    codec_margin: float = 1.0
    """The budget of a new pattern for the codec, as a multiple of what its wave does while the
    whole picture jumps."""
    notice_share: float = 0.68
    """A half-cycle is noticed, and then scored, from this share of the size that it would need."""
    slow_ratio: float = 1.5
    """A half-cycle's score falls in proportion once it takes this many times the usual time."""
    artefact_px: float = 0.4
    """Motion off the pattern is an artefact only if its RMS is over this."""
    artefact_share: float = 0.5
    """Its RMS must also be over this share of a breath's depth."""

    # 5. Count

    most_bits: float = 1.0
    """One half-cycle adds at most this much evidence, so that one jolt is never enough."""
    doubt_bits: float = 0.5
    """A half-cycle with a low score takes away at most this much evidence."""
    uneven_ratio: float = 1.3
    """A period may differ from the median of its run by this ratio at no cost."""
    break_ratio: float = 2.2
    """A period that is this many times that median ends the run."""
    unequal_ratio: float = 1.3
    """A breath comes back to where it began. Its halves may differ in size by this ratio at no
    cost."""
    slack_share: float = 0.3
    """The halves of a known pattern may also differ by this share of their budget."""
    to_resume_bits: float = 2.0
    """The evidence that ends a pause. One breath gives it if its rise and its fall are alike in
    size, and each scores 2 or more. A breath that scores just 1 is clear, but adds no evidence."""
    to_revive_bits: float = 2.5
    """The evidence that ends a pause which has outlasted the window."""
    to_acquire_bits: float = 6.0
    """The evidence that a new pattern needs. It is set by the negative controls: the accuracy
    benchmark prints the most that any of them reaches."""
    half_cycle_s: float = 1.0
    """A new pattern's evidence is weighed by the length of its half-cycles over this, since
    breathing goes on and a wobble soon dies away."""
    least_weight: float = 0.7
    """The lower bound of that weight."""
    most_weight: float = 1.35
    """The upper bound of that weight."""
    high_score: float = 5.0
    """A half-cycle with this score has a weight of at least 1, however quick it is."""
    slow_unequal_exponent: float = 2.0
    """`unequal_ratio` grows by this power of that weight, since an encoder that is short of bits
    draws slow breaths unevenly."""
    jerk_periods: float = 0.7
    """Motion out and back within this share of the fastest breath's period is a jerk, such as a
    hiccup, if it stands alone."""
    jerk_calm_lengths: float = 2.5
    """A jerk stands alone if it has this many times its own length of calm on each side."""
    jerk_calm_share: float = 0.4
    """Half-cycles under this share of the jerk's size count as calm."""

    # 6. Learn

    learning_rate: float = 0.1
    """Each second of breathing moves what is usual this share of the way to what it shows."""
    forgetting_s: float = 15.0
    """The weight of the usual depth decays with this time constant while the infant is moved."""
    reliable_weight: float = 0.5
    """Above this weight, the known pattern still tells where on the chest the infant breathes."""
    breaths_to_refit: int = 4
    """A window must hold this many breaths before a known pattern is fitted again."""
    teaching_score: float = 0.7
    """The pattern is fitted only to the counted half-cycles that have this score."""
    same_wave_coherence: float = 0.75
    """A new fit is accepted if its wave has this coherence with the old fit's."""

    # 7. Widen the band for fast breathing

    fast_from_share: float = 0.88
    """Motion is fast from this share of the top of the usual band."""
    fast_deep_floors: float = 2.5
    """No heartbeat moves the chest by this many times `breathing.floor_px`."""
    pump_purity: float = 0.9
    """Deep, fast motion with this share of its power in one tone is a machine's."""
    heart_purity: float = 0.7
    """Shallower motion with this share of its power in one tone may be the heartbeat."""
    missed_periods: float = 1.5
    """In fast breathing, an interval of this many periods holds a breath that was missed."""


@dataclass(frozen=True)
class IntruderParameters:
    """The parameters of intruder.py, source.py and ticks.py."""

    most_intruders: int = 2
    """This many intruders are looked for."""
    recent_s: int = 8
    """They are looked for in this much of the window, so that a new one soon stands out."""
    least_px: float = 0.03
    """A source whose changes have a smaller RMS than this is noise."""
    member_coherence: float = 0.5
    """A tile with this coherence belongs to a source."""
    rigid_coherence: float = 0.85
    """A hard, sharp thing gives its tiles this coherence. Cloth under compression seldom does."""
    pulled_share: float = 0.4
    """A tile that moves by less than this share of the source is only pulled along by it."""
    narrow_share: float = 0.55
    """An intruder covers at most this share of the chest's tiles that have structure."""
    beyond_share: float = 0.3
    """A source reaches beyond the body if it moves there by this share of its size on the chest."""
    least_s: int = 3
    """In less time than this, any two tiles may agree by chance."""
    rhythm_correlation: float = 0.45
    """A wave has a rhythm if its autocorrelation reaches this at some period."""
    other_rate_octaves: float = 0.15
    """Two rhythms whose rates lie this far apart do not come from one body."""
    line_tiles: int = 4
    """A straight line, such as a hose, runs through this many tiles or more."""
    line_width_tiles: float = 0.62
    """Their RMS distance from the line's axis is at most this."""
    hard_coherence: float = 0.99
    """A line that moves as one piece gives its tiles this coherence."""
    hard_tiles: int = 5
    """Such a line crosses the chest if it has this many tiles."""
    dragged_ratio: float = 0.5
    """It moves nothing beside it if at most this many other tiles follow for each of its own."""
    sure_s: int = 6
    """Each second that shows an intruder is credit for one that does not. With this much credit,
    it stays an intruder for as long as it moves."""
    apart_coherence: float = 0.5
    """Two sources are apart if their coherence, at any phase, is under this."""
    chest_tiles: int = 5
    """A second source that moves this many tiles may be the chest."""
    tick_s: float = 0.33
    """A clock's digit changes within this much of each second."""
    tick_share: float = 0.8
    """That moment holds this share of the power of the tile's increments."""
    ticking_s: int = 6
    """A tile shows a clock if it ticks in this many of the recent seconds."""
    tick_memory_s: int = 30
    """A tile that has stopped ticking is left out for this long at most."""
    tick_over_others: float = 5.0
    """A tick has this many times the median tile's power, where a key frame moves all the tiles."""


PARAMETERS = BreathParameters()
INTRUDERS = IntruderParameters()
