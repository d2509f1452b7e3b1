"""Every tuned number of the pulse method. docs/signals.md has the equations that they are in."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    """Rates are per minute. An SNR is a ratio of powers. An increment is the change from one grid
    point to the next, and one of colour or light is of its logarithm."""

    memory_s: int = 25
    """What is learnt of an infant's signals is remembered for about this long."""

    # 1. Patches

    patches: int = 4
    """So many soft patches lie each way across the face's box."""
    patch_radius: float = 0.2
    """As a share of the face's box. It is about the bare skin of a face in a loose box."""
    same_shade: float = 0.25
    """Cells are alike within this difference of log brightness."""
    same_hue: float = 0.1
    """And within this difference of log red over green, or over blue."""
    shade_memory_s: int = 10
    """Patches go by the cells' mean colours over this long. Ones that followed a flicker would make
    a peak of it."""
    deepest_increment: float = 3e-3
    """The RMS increment of a pulse 2 % deep. A cell with more holds an eye, an edge or a lamp."""
    burst: float = 0.8
    """A moment that is noisier than this share of the usual counts for less, in proportion."""
    burst_s: float = 0.7
    """The length of such a moment."""

    # 2. Cancel

    fit_memory_s: float = 40
    """Long enough for a pulse and a lamp of nearly the same rate to drift apart."""
    disturbed_memory_s: float = 2
    """After a disturbance things may lie otherwise, and the past fades this fast."""
    ridge_s: float = 24
    """A regressor is half believed once it has varied for this long by the amount given below.
    What varies less may be noise, or the pulse itself, as in bare skin beside the face."""
    light_increment: float = 1.5e-4
    """For the bands of the background's light."""
    tint_levels: float = 0.015
    """For its two colour differences."""
    motion_px: float = 0.012
    """For the shake, the head and the breath."""
    key_fade: float = 0.005
    """For the curves that jump to 1 at a key frame, and fade."""
    key_wave: float = 0.35
    """Waves in time with the key frames are believed slowly, since a pulse may keep time too."""
    b_frame: float = 0.05
    """For the share of B-frames in a sample."""
    held_increment: float = 3e-4
    """For the light as it was at the last key frame."""
    fading_increment: float = 5e-5
    """For the flicker, fading with each key frame's age."""
    fading_from_s: int = 20
    """Until about then there is too little to fit so many of those by."""
    twin_gain: float = 2.5
    """A twin's breath is read this many times too small."""
    stale_s: int = 12
    """A fit to a restless light is stale for this long after a disturbance, since a face that has
    shifted lies in another phase of a rolling flicker."""
    restless: float = 3.0
    """Light is restless from this many times `light_increment`."""

    # 3. Spectra

    drift_rate: float = 30
    """The floor is doubled at this rate, and raised less above it. Few cycles of so slow a wave
    fit in a window, and drift passes for one."""
    present_noise: float = 0.5
    """The noise floor follows the present window by this share, and the usual by the rest."""
    noise_lag: float = 0.3
    """Its logarithm never lies further than this under the present window's."""
    first_noise_doubt: float = 0.2
    """Its logarithm is raised by this at first, and by less as seconds are seen."""
    peak_snr: float = 6.0
    """Power this far over the floor is a peak, and is left out of the floor."""
    peak_reach: int = 2
    """So are this many rates to either side of it."""

    # 4. Weights

    light_left: float = 0.01
    """The share of the light's amplitude that cancelling may miss, through compression."""
    stale_left: float = 0.1
    """The share that a stale fit may miss besides."""
    key_left: float = 0.6
    """The same for the marks of the key frames. They may have been fitted to a pulse that kept
    their time, and would then put it back after it has gone."""
    motion_left: float = 0.1
    """The same for motion, which does not act in proportion at an edge."""
    young_left: float = 0.2
    """A new fit may miss this share more of everything."""
    young_s: int = 15
    """It is new for this long."""
    movement_rate: float = 85
    """A body's movement has its power under this rate, and more of it the slower it is."""
    below: float = 0.8
    """So there, this share of the median power just below a rate may be at that rate too."""
    below_from: float = 9
    """That begins so far under the rate."""
    below_to: float = 27
    """And it ends so far under it."""
    head_px: float = 0.03
    """Motion of the head by this much leaves a peak as strong as the noise, whatever the fit."""
    breath_px: float = 0.08
    """A rate at which the chest moves by this much is closed."""
    near_breathing: float = 0.2
    """Breaths are uneven, and reach this share to either side of their rate."""
    unseen_chest_s: int = 3
    """They reach twice as far for this long after the chest was hidden."""
    picture_ripple: float = 1e-4
    """Every real picture ripples by up to this share, from key frames, rate control and mains. It
    is allowed for only where nothing is seen to breathe."""
    light_spread: float = 1.5e-3
    """So is this share of a flicker's power, which its beat with key frames can put anywhere."""
    clear_of_doubt: float = 3.0
    """A rate has weight from this many times the power that is in doubt, and all from twice it."""
    fundamental_snr: float = 9.0
    """A peak is passed over if it may be the harmonic of one with this SNR."""
    fundamental_share: float = 0.5
    """That one must have this share of its amplitude."""
    not_blood: float = 1.5
    """A rate loses weight once red or blue stands this many standard deviations over green there,
    and is closed at one more."""

    # 5. Ballistocardiogram

    bcg: bool = True
    """Whether the chest is listened to at all."""
    breath_share: float = 0.1
    """Motion by this share of the usual breath's depth is breath, and no heartbeat."""
    least_breath_px: float = 0.04
    """It must be this large too."""
    breath_margin: float = 3.0
    """A breath's power counts as noise this many times over."""
    shake_share: float = 0.1
    """The share of the shake that may be left in the chest."""
    twin_share: float = 0.8
    """The same for a twin's breath."""
    shared_below: float = 150
    """Under this rate, the chest's tiles share noise that the scrambled patterns do not show."""
    shared_slope: float = 0.7
    """It rises by this power of the period."""
    twitch: float = 3.0
    """A second with this many times the noise at all rates holds a gasp or a twitch."""

    # 6. Track

    slip_rad: float = 0.22
    """How far the phase slips in a second."""
    wander: float = 1.4
    """How far a rate of 150 wanders in a second."""
    run: float = 7.0
    """How far it goes in a second in which it runs."""
    run_per_s: float = 0.03
    """The probability of that."""
    is_there: float = 0.15
    """The probability that a pulse shows, in each of the first seconds that the face is seen."""
    first_s: int = 3
    """How many seconds those are."""
    appears_per_s: float = 3e-4
    """The same for each later second."""
    appears_breathing: float = 30
    """It is this many times as likely in an infant who is seen to breathe."""
    jump_per_s: float = 0.005
    """The probability that the rate changes too fast to track."""
    jump_in_pause_per_s: float = 0.08
    """The same for a rate of 150 in a pause in breathing, in which a heart tends to slow. It goes
    with the square of the rate, since a slow heart has less far to fall."""
    jump_after_pause_per_s: float = 0.05
    """The same once breathing is back, with which a heart recovers."""
    recovery_s: int = 10
    """That holds for this long."""
    reacquire_per_s: float = 0.25
    """The probability that a pulse that has jumped shows again."""
    vanish_per_s: float = 0.05
    """The probability that it has gone."""
    falls: float = 0.3
    """The probability that it shows again at under `fallen` of its rate, and not just anywhere."""
    falls_in_pause: float = 0.9
    """The same in a pause."""
    fallen: float = 0.65
    """A share of the last rate that was sure."""
    moves_per_s: float = 0.02
    """The probability that it comes to show best in another signal."""
    to_chest: float = 0.01
    """The share of those moves that are to the chest alone."""
    first_in_chest: float = 0.1
    """A new pulse is this many times as likely to show in the chest alone as in the colour."""
    least_snr: float = 0.6
    """The SNR of one second is learnt, and is taken to be at least this."""
    most_snr: float = 4.0
    """And at most this, since real noise has heavy tails."""
    shrink: float = 0.85
    """A gain that was learnt on the likeliest track is too high, and is shrunk by this."""
    outlier: float = 3.0
    """No phasor counts as lying more than this many times the noise beyond the pulse."""

    # 7. Decide

    to_start: float = 6.5
    """The score, in nats, that starts a rate. It is set on negative controls."""
    breathing_nats: float = 2.0
    """So many fewer are needed where breathing has been seen, since there surely is a pulse."""
    to_resume: float = 4.0
    """The score for a rate that was shown a moment ago."""
    snr_per_nat: float = 3.0
    """The score gains a nat for so much SNR in the window. A faint peak that lasts is likelier a
    ripple than a strong one is, whatever the log odds say."""
    high_snr: float = 14.0
    """It gains nothing beyond this SNR."""
    followed: float = 0.55
    """The posterior near a rate that is needed to go on showing it."""
    new: float = 0.85
    """The same to begin."""
    apart: float = 0.25
    """A rate that differs by this share from the last one shown is a new one. The count of beats
    leaves out such seconds too."""
    recent_s: int = 8
    """The peak must be there now: these last seconds alone must favour it."""
    recent_to_go_on: float = -0.7
    """By this many nats, to go on showing it."""
    recent_to_start: float = 2.5
    """By this many after a blank."""
    gone_nats: float = 2.5
    """It has gone if any run of the very last seconds counts this much against it."""
    skirt: float = 3.0
    """A peak may be only the skirt of a doubted one that is near it and this many times as high."""
    spot_share: float = 0.33
    """No two cells make more than this share of a pulse."""
    spot_s: int = 15
    """That is judged over this long."""
    lifeless_s: int = 60
    """What has not breathed for this long may be a doll."""
    lifeless_snr: float = 25.0
    """It needs a peak that is stronger than shake can make, and half of that once it is shown."""


PARAMETERS = Parameters()
