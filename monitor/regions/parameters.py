"""Every tuned number of finding and following an infant."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RegionParameters:
    """A level is one grey level, from 0 to 255. A log colour is the natural logarithm of the level
    of red, green or blue. A margin is a share of a region's size, added on each of its sides."""

    # 1. When to search (follow.py, moved.py, face_schedule.py, emptiness.py)

    note_every_s: int = 2
    """While the infant breathes, the look of the cot is noted this often."""
    sure_breathing_s: int = 4
    """Breathing is sure once a rate has lasted this long. Until then it may be withdrawn."""
    unmoved_after_s: float = 2.0
    """A chest region that looks as it did, this long after a disturbance, has not been left."""
    settled_after_s: int = 12
    """This long after a disturbance, sure breathing in the old region is the infant's, even if the
    region looks different."""
    stand_in_margin: float = 0.25
    """Until a region is found, the cot less this margin shows movement and the picture's faults."""
    small_cot_px: int = 80
    """A cot with no longer a side than this is used whole."""
    least_depth_share: float = 0.3
    """An infant who was moved breathes with at least this share of its usual depth. Another's
    breath through the mattress has less, and so has its own heartbeat."""
    own_colours_share: float = 0.6
    """More than this share of what breathes must have the infant's colours."""
    stays_share: float = 0.6
    """Breathing that overlaps the old region by more than this share has not left it."""
    face_search_s: int = 30
    """A face that shows no pulse is sought for this long."""
    face_search_again_s: int = 300
    """It is sought again after this long."""
    still_cot_share: float = 0.005
    """Two pictures of the cot are the same if no more than this share of it has changed."""
    empty_after_s: int = 2
    """A cot is empty once it has looked so for this many seconds in a row."""
    occupied_after_s: int = 12
    """What has lain still for this long in a cot that was empty is an infant, breathing or not."""

    # 2. The look of the cot (small.py, appearance.py). A cell is 2 by 2 pixels of a shrunk frame.

    shrunk_side_px: int = 240
    """Frames are shrunk by the power of two that brings their shorter side nearest to this."""
    smoothing_cells: float = 0.7
    """Colours are blurred by a Gaussian with this standard deviation."""
    detail_cells: int = 3
    """Detail is what a Gaussian with this standard deviation takes away."""
    dark_levels: float = 20.0
    """This is added before the logarithm is taken, which evens out the noise of the dark."""
    changed_colour: float = 0.05
    """A cell has changed if one of its log colours differs by more than this."""
    other_colour: float = 0.12
    """Two things have different colours if one of their log colours differs by this much."""
    left_share: float = 0.15
    """What lay in a region has left it when more than this share of it has changed."""
    same_thing: float = 0.6
    """A thing was there before if the old picture has this correlation with it."""
    nearby_margin: float = 0.4
    """That match is sought within this margin."""
    bedding_margin: float = 0.5
    """The bedding that an empty cot is judged by lies within this margin of the regions."""
    bedding_from_cells: int = 3
    """It lies further than this from anything that has changed."""
    bedding_to_cells: int = 10
    """It lies no further than this from what has changed near the regions."""
    least_bedding_cells: int = 100
    """With less of it than this, the cot is never taken to be empty."""
    bedding_percentiles: tuple[int, int] = (5, 95)
    """The bedding's colours are those between these percentiles."""
    strange_share: float = 0.05
    """In an empty cot, less than this share of what changed has any other colour."""
    same_folds: float = 0.5
    """In an empty cot, the folds of the bedding also keep this correlation with what they were."""

    # 3. What breathes (breath.py)

    window_s: float = 10.0
    """The frames and the motion of this long are kept."""
    tile_px: int = 8
    """The side of a tile, in pixels of the shrunk frame."""
    disturbed_share: float = 0.3
    """A tile has a motion artefact when more than this share of its cells have changed."""
    fast_cut_breaths: float = 0.12
    """Motion is smoothed by a Gaussian of this share of a breath at the high limit."""
    slow_cut_breaths: float = 0.25
    """What is left by a Gaussian of this share of a breath at the low limit is drift."""
    usual_noise_percentile: int = 75
    """A tile with more noise than this percentile of all has less weight, in proportion."""
    most_weight_percentile: int = 95
    """No tile has more weight than this percentile, so that a few very sharp ones, such as a clock
    burnt into the picture, do not decide."""
    sources: int = 4
    """At most this many sources of motion are found."""
    stands_out: float = 8.0
    """A source has more than this many times the power of the median tile."""
    explained_share: float = 0.4
    """A tile belongs to a source that explains more than this share of its motion."""
    one_body_tiles: int = 4
    """Parts of a source are one body if they touch when each is grown by this many tiles."""
    full_amplitude_percentile: int = 90
    """A source's amplitude is this percentile of its tiles'."""
    core_share: float = 0.5
    """Head and bedding follow the chest by less than this share of that, and are left out."""
    left_of_shake: float = 1.5
    """Where the fit of the camera's shake is at its worst, it leaves this many times the shake."""

    # 4. Where the face is (skin.py). Redness is log red over green, and yellowness log green over
    # blue. A pair is where a cell's likeness to skin is 0, and where it is 1.

    skin_dark_levels: int = 4
    """This is added to the colours before their logarithm is taken."""
    light_percentile: int = 20
    """The redness of the light is this percentile of the picture's."""
    warmest_light: float = 0.1
    """The light is taken to have no more redness than this."""
    skin_redness: tuple[float, float] = (0.04, 0.2)
    """Skin has this much more redness than the light."""
    too_red: float = 1.0
    """Nothing with this much redness is skin."""
    too_red_ramp: float = 0.2
    """The likeness begins to fall this far short of that."""
    too_blue: float = -0.2
    """Nothing with this little yellowness is skin."""
    too_yellow: float = 0.15
    """Nor is anything whose yellowness passes its redness by this, as wood and cardboard do."""
    yellowness_ramp: float = 0.15
    """The likeness begins to fall this far short of either of those."""
    skin_red_levels: int = 25
    """A cell with less red than this is less like skin, in proportion."""
    least_skin: float = 0.2
    """There is no face unless some part of the picture, of a face's size, is this like skin."""
    face_sigmas: int = 5
    """For that, the likeness is blurred by a Gaussian that goes this many times into a face."""
    pulse_dark_levels: int = 8
    """This is added to a tile's brightness before its logarithm is searched for a pulse."""
    doubling_snr: float = 12.0
    """A spectral peak with this SNR doubles the score of a position."""
    face_distance: float = 0.95
    """A face's centre is about this many of the chest region's sides from the chest's centre."""
    face_spread: float = 0.3
    """The standard deviation of that. It is also that of an expected position, in face sides."""
    unturned_odds: float = 3.0
    """The expected position gains this many times its score, since most infants are laid down with
    their heads the same way as before."""

    # 5. Proposing regions (propose.py)

    border_share: float = 0.1
    """The share of the picture, on each side, that is its border. Sources there are tried last."""
    chest_deviations: float = 2.2
    """A chest's region reaches this many standard deviations of its source to each side."""
    least_chest_side: float = 0.2
    """It is no smaller than this share of the picture's shorter side."""
    most_chest_area: float = 0.35
    """It has at most this share of the picture, so that enough is left to tell a shake by."""
    most_infant_chest_area: float = 0.12
    """An infant's head and limbs follow its breath. A region that took them all in would have tiles
    too coarse for a faint breath, and a hand anywhere in the cot would hold the apnea clock."""
    face_side: float = 0.65
    """A face's region has this share of the side of the chest's."""
    lone_face_side: float = 0.33
    """With no chest, it has this share of the picture's shorter side."""
    slowest_share: float = 0.8
    """An adult at the cot's side breathes more slowly than this share of the infant's low limit."""
    same_region_share: float = 0.7
    """Two regions are the same proposal when they have this share in common."""

    # 6. Trying them (search.py)

    first_proposal_s: float = 3.0
    """Nothing is proposed until motion has been measured for this long."""
    least_rate_hz: float = 4.0
    """With fewer pictures a second than this, no breath would be counted in any region."""
    trial_after_artefact_s: float = 0.3
    """A trial begins with the frames from this long after its chest's last motion artefact."""
    catch_up_frames: int = 10
    """It takes this many old frames for each new one, so that it never holds up the watching."""
    tried_for_windows: int = 2
    """A trial that has shown nothing starts afresh after this many of the profile's windows."""
    promising_bits: float = 3.0
    """A trial with this much evidence for breathing is not given up for another."""


PARAMETERS = RegionParameters()
