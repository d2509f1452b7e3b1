"""Every tuned number of the pulse method. docs/signals.md has the equations that they are in."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PulseParameters:
    """They are grouped by the steps of `AutoPulse`.

    A name that ends in `_per_min` is a heart rate, or a difference of two. One that ends in
    `_per_s` is a probability in each second. One that ends in `_log` is a difference of natural
    logarithms.
    """

    memory_s: int = 25
    """What is learnt of an infant's signals is remembered for about this long."""

    # 1. Patches

    patches_each_way: int = 4
    """This many Gaussian patches lie each way across the face's box."""
    patch_radius_share: float = 0.2
    """Their standard deviation, as a share of the box. It is about the size of the bare skin of a
    face in a loose box."""
    same_shade_log: float = 0.25
    """Cells are alike in shade within this difference of log brightness."""
    same_hue_log: float = 0.1
    """Cells are alike in hue within this difference of log red over green, or over blue."""
    shade_memory_s: int = 10
    """Patches are laid by the cells' mean colours over this long. Patches that followed a flicker
    would turn it into a spectral peak."""
    deepest_increment: float = 3e-3
    """The RMS increment of a pulse 2 % deep. A cell with more holds an eye, an edge or a lamp."""
    burst_share: float = 0.8
    """A moment with more than this share of the median power is weighed down in proportion."""
    burst_s: float = 0.7
    """A moment's power is its mean over this long."""

    # 2. Cancel

    fit_memory_s: float = 40
    """The regression forgets over this long. In that time, a pulse and a lamp of nearly the same
    rate drift apart."""
    disturbed_memory_s: float = 2
    """During a disturbance it forgets over this long, since the face may come to lie otherwise."""
    ridge_s: float = 24
    """A regressor is half cancelled once its increments have had the size below for this long.
    What varies less may be noise, or the pulse itself, as in bare skin beside the face."""
    light_increment: float = 1.5e-4
    """That size for the bands of the background's light."""
    tint_levels: float = 0.015
    """That size for the background's two colour differences, in grey levels."""
    motion_px: float = 0.012
    """That size for the shake, the head and the breath."""
    key_fade_increment: float = 0.005
    """That size for the curves that jump to 1 at a key frame, and then fade."""
    key_wave_increment: float = 0.35
    """That size for the waves in time with the key frames. It is large, so that they are fitted
    slowly, since a pulse may keep that time too."""
    b_frame_increment: float = 0.05
    """That size for the share of B-frames in a sample."""
    held_increment: float = 3e-4
    """That size for the light as it was at the last key frame."""
    fading_increment: float = 5e-5
    """That size for the flicker that fades with each key frame's age."""
    fading_from_s: int = 20
    """The fading flicker has many regressors. They are held back until there is this much data."""
    twin_gain: float = 2.5
    """A twin's breath is read this many times too small."""
    stale_s: int = 12
    """A fit to a restless light is stale for this long after a disturbance, since a face that has
    shifted lies in another phase of a rolling flicker."""
    restless_ratio: float = 3.0
    """Light is restless from this many times `light_increment`."""

    # 3. Spectra

    drift_per_min: float = 30
    """The noise floor is doubled at this rate, and raised less above it. Few cycles of so slow a
    wave fit in a window, so drift can pass for one."""
    present_noise_share: float = 0.5
    """The noise floor follows the present window by this share, and the usual noise by the rest."""
    noise_lag_log: float = 0.3
    """The floor never lies further than this under the present window's noise."""
    first_noise_log: float = 0.2
    """The floor is raised by this in the first second, and by less as it becomes better known."""
    peak_snr: float = 6.0
    """Power this far over the floor is a spectral peak, and is left out of the floor's fit."""
    peak_reach_steps: int = 2
    """This many rates to either side of a peak are left out with it."""

    # 4. Weights

    light_missed_share: float = 0.01
    """The share of the light's fitted amplitude that cancelling may miss, through compression."""
    stale_missed_share: float = 0.1
    """The share of it that a stale fit may miss besides."""
    key_missed_share: float = 0.6
    """The share for the marks of the key frames. They may have been fitted to a pulse that kept
    their time, and would then put it back after it has gone."""
    motion_missed_share: float = 0.1
    """The share for motion, which does not change the colour in proportion at an edge."""
    young_missed_share: float = 0.2
    """A new fit may miss this share more of every regressor."""
    young_s: int = 15
    """A fit is new for this long."""
    movement_per_min: float = 85
    """A body's movement has its power under this rate, and has more of it at slower rates."""
    below_share: float = 0.8
    """So under that rate, this share of the median power just below a rate is in doubt."""
    below_from_per_min: float = 9
    """The range of that median begins this far under the rate."""
    below_to_per_min: float = 27
    """It ends this far under the rate."""
    head_px: float = 0.03
    """Motion of the head by this much leaves a peak as strong as the noise, whatever the fit."""
    breath_px: float = 0.08
    """A rate loses weight once the chest moves by this much at it, and has none at twice that
    power."""
    near_breathing_share: float = 0.2
    """Breaths are uneven, so rates within this share of the breathing rate have no weight."""
    unseen_chest_s: int = 3
    """That range is twice as wide for this long after the chest was hidden."""
    ripple_share: float = 1e-4
    """Every real picture ripples by up to this share of its level, from key frames, rate control
    and mains. This is allowed for only while nothing is seen to breathe."""
    light_spread_share: float = 1.5e-3
    """A flicker's beat with the key frames can put this share of its power at any rate. This too
    is allowed for only while nothing is seen to breathe."""
    clear_of_doubt_ratio: float = 3.0
    """A rate has some weight from this many times the power in doubt, and all from twice that."""
    fundamental_snr: float = 9.0
    """A peak has no weight if it may be the harmonic of a peak with this SNR."""
    fundamental_share: float = 0.5
    """That fundamental must also have this share of the harmonic's amplitude."""
    not_blood_sd: float = 1.5
    """A rate loses weight once red or blue stands this many standard deviations over green there.
    It has none at one standard deviation more."""

    # 5. Ballistocardiogram

    use_bcg: bool = True
    """Whether the heartbeat is looked for in the chest's motion at all."""
    breath_share: float = 0.1
    """Motion by this share of the usual breath's depth is breath, and not heartbeat."""
    least_breath_px: float = 0.04
    """Motion must also be this large to be taken for breath."""
    breath_margin: float = 3.0
    """A breath's power counts as noise this many times over."""
    shake_share: float = 0.1
    """The share of the camera's shake that may be left in the chest's motion."""
    twin_share: float = 0.8
    """The share of a twin's breath that may be left in it."""
    shared_below_per_min: float = 150
    """Under this rate, the chest's tiles share noise that the scrambled patterns do not show."""
    shared_exponent: float = 0.7
    """That noise rises with this power of the period."""
    twitch_ratio: float = 3.0
    """A second with this many times the noise power, over all rates, holds a gasp or a twitch."""

    # 6. Track

    slip_rad: float = 0.22
    """The standard deviation by which the phase slips in a second."""
    wander_per_min: float = 1.4
    """The standard deviation by which a rate of 150 wanders in an ordinary second."""
    run_per_min: float = 7.0
    """The same in a second in which the rate runs up or down quickly."""
    run_per_s: float = 0.03
    """The probability of such a second."""
    appears_at_first_per_s: float = 0.15
    """The probability that a pulse appears, in the first seconds that the face is seen."""
    first_s: int = 3
    """How many seconds those are."""
    appears_per_s: float = 3e-4
    """The probability that a pulse appears in each later second."""
    appears_breathing_ratio: float = 30
    """That is this many times as likely in an infant who is seen to breathe."""
    jump_per_s: float = 0.005
    """The probability that the rate changes too fast to track."""
    jump_in_pause_per_s: float = 0.08
    """This is added for a rate of 150 in a pause in breathing, when a heart tends to slow. It goes
    with the square of the rate, since a slow heart has less far to fall."""
    jump_after_pause_per_s: float = 0.05
    """This is added just after a pause, when a heart recovers."""
    recovery_s: int = 10
    """How long that recovery lasts."""
    reacquire_per_s: float = 0.25
    """The probability that a pulse that has jumped is tracked again."""
    vanish_per_s: float = 0.05
    """The probability that a pulse that has jumped becomes absent."""
    fall_probability: float = 0.3
    """The probability that a pulse is reacquired at a fallen rate. Otherwise it may be at any."""
    fall_in_pause_probability: float = 0.9
    """The same in a pause in breathing."""
    fallen_share: float = 0.65
    """A rate has fallen if it is under this share of the last rate that was sure."""
    moves_per_s: float = 0.02
    """The probability that a pulse comes to show best in another place."""
    to_chest_share: float = 0.01
    """The share of those moves that are to the chest alone."""
    first_in_chest_ratio: float = 0.1
    """A new pulse is this many times as likely to show in the chest alone as in the colour."""
    least_snr: float = 0.6
    """The pulse's SNR in one second is learnt, but is taken to be at least this."""
    most_snr: float = 4.0
    """It is taken to be at most this, since real noise has heavy tails."""
    gain_shrinkage: float = 0.85
    """A gain that was learnt on the likeliest track is too high, so it is multiplied by this."""
    outlier_sd: float = 3.0
    """No phasor counts as larger than the pulse by more than this many times the noise's RMS."""

    # 7. Decide

    to_start_nats: float = 6.5
    """The score that a rate needs after a long blank. It is set on negative controls."""
    breathing_nats: float = 2.0
    """This much less is needed where breathing has been seen, since there surely is a pulse."""
    to_resume_nats: float = 4.0
    """The score that a rate needs if one was shown a moment ago."""
    snr_per_nat: float = 3.0
    """The score gains a nat for this much SNR in the window. A lasting peak of low SNR is more
    likely a ripple than one of high SNR is, whatever the log odds say."""
    high_snr: float = 14.0
    """The score gains nothing more beyond this SNR."""
    posterior_to_go_on: float = 0.55
    """The posterior near a rate that is needed to go on showing it."""
    posterior_to_start: float = 0.85
    """The posterior near a rate that is needed to begin showing it."""
    new_rate_share: float = 0.25
    """A rate that differs by this share from the last one shown is a new one. Seconds that differ
    so much are also left out of the mean rate."""
    recent_s: int = 8
    """The peak must be there now, so this many of the last seconds are also judged alone."""
    recent_to_go_on_nats: float = -0.7
    """The evidence that those seconds must give to go on showing a rate."""
    recent_to_start_nats: float = 2.5
    """The evidence that they must give after a blank."""
    gone_nats: float = 2.5
    """A peak has gone if any run of the very last seconds counts this much against it."""
    skirt_ratio: float = 3.0
    """A peak may be only the skirt of a doubted one that is near it and this many times as high."""
    spot_share: float = 0.33
    """No two cells make more than this share of a pulse."""
    spot_s: int = 15
    """That share is the median over this long."""
    breathless_s: int = 60
    """What has not breathed for this long may be a doll."""
    breathless_snr: float = 25.0
    """It then needs this SNR, which is more than shake can make. A rate just shown needs half."""


PARAMETERS = PulseParameters()
