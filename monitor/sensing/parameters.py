"""Every tuned number of sensing. docs/signals.md describes the method.

A compiled loop must be given these as arguments, and never read them itself: see compiled.py.
The sizes of a Sample's arrays are in sample.py. The numbers of the published methods are their
authors', and stay with them.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class SensingParameters:
    """A level is one grey level, from 0 to 255. A margin is a share of a region's width and height,
    which is added on each of its sides."""

    # 1. The view (view.py, window.py)

    chest_side_px: int = 100
    """The view is shrunk by the power of two that brings the chest's side nearest to this."""
    face_side_px: int = 60
    """The same for the face, in a bed with no chest region."""
    view_side_px: int = 400
    """The view is at least this wide and high, if the picture allows. More background than this is
    not worth its cost."""
    most_view_area_px: int = 640 * 480
    """A view with more pixels than this is shrunk further."""
    sample_s: float = 0.058
    """Frames are averaged until they span this long, which is in twos at 25 and 30 a second. That
    keeps all their light, halves the work, and cancels the alternation of B-frames."""
    gap_samples: int = 3
    """Frames are not averaged across a gap of this many samples' length."""
    longest_step_s: float = 1.0
    """A longer time between two samples counts as this long in the running means."""
    usual_picture_px: int = 480
    """The shorter side of a picture whose magnification is 1."""
    usual_chest_px: int = 200
    """The side of the chest's region in such a picture."""
    dark_levels: float = 6.0
    """This is added to the brightness that the band is divided by, so that noise in the dark is not
    amplified."""

    # 2. The parts of the view (cells.py, tiles.py, colour.py)

    region_margin: float = 0.02
    """A cell belongs to a region if its centre is within this margin."""
    own_tile_margin: float = 0.1
    """A tile moves with the face, and is no neighbour's, if its centre is within this margin."""
    body_margin: float = 0.2
    """The body goes this far beyond its regions. What lies further out is background."""
    bed_margin: float = 0.25
    """A frozen or blurred picture is judged by the cells within this margin."""
    skin_margin: float = 0.25
    """Bare limbs are looked for this far beyond the chest, or twice as far beyond a lone face."""
    around_margin: float = 0.5
    """Breathing shows this far beyond the chest."""
    limbs_margin: float = 0.6
    """Limbs often reach this far, so the border of the picture is watched only beyond it."""
    reach_margin: float = 1.25
    """Limbs cannot reach further than this."""
    border_cells: int = 2
    """The width of the border of the picture."""
    light_columns: int = 4
    """The background's brightness is measured in this many bands from left to right."""
    background_tile_px: int = 13
    """The side of the tiles that cover the whole view, in pixels of the half-size band."""

    # 3. Change (change.py)

    change_lag_s: float = 0.15
    """Pictures are compared this far apart, so that the test is one of speed at any frame rate."""
    changed_share: float = 0.25
    """A cell has changed when the energy of the difference passes this share of that of both
    pictures. That is a shift of about an eighth of the band's wavelength."""
    change_over_noise: float = 8.0
    """The difference must also have this many times the energy of the noise."""
    faintest_change: float = 0.008
    """It must have this RMS too, as a share of the brightness. Strong compression leaves most cells
    with no noise at all, and moves the rest by a grey level."""
    novelty_every_s: float = 0.45
    """The picture is compared with its own past this often."""
    novelty_newest_s: float = 4.5
    """The newest picture that it is compared with. With most cameras, a key frame lies between."""
    novelty_oldest_s: float = 9.0
    """The oldest picture that it is compared with."""
    border_unlike: float = 0.12
    """A cell of the border is covered when its log brightness is off the usual by this much."""
    border_dark_levels: float = 20.0
    """This is added before the logarithm is taken, so that noise in the dark counts for little."""
    border_accepts_s: float = 30.0
    """What has lain still on the border for this long belongs there."""
    border_learns_every_s: float = 0.5
    """The usual brightness of an undisturbed border is updated this often."""
    opening_s: float = 1.0
    """The border is learnt afresh until then, since a camera's first frames may be black, or
    exposed differently."""

    # 4. Motion (motion.py)

    reference_s: float = 1.0
    """Motion is measured against a running mean of the band over this long. Its noise does not add
    up, as that of increments from frame to frame does."""
    small_shift_px: float = 0.25
    """Phase holds only for small shifts, so the running mean catches up sooner when the band has
    moved further than this, in its own pixels."""
    flat_detail: float = 1e-7
    """A tile whose band has a smaller squared slope than this is taken to be flat."""
    sharpness_every: int = 12
    """The tiles' detail is measured again after this many samples, or sooner if they move."""

    # 5. Shake (shake.py, tiles.py)

    least_shake_tiles: int = 6
    """With fewer tiles of background than this, shake cannot be told from breathing."""
    sharp_tile: float = 0.01
    """Tiles with less sharpness than this have little weight in the fit."""
    shake_ridge: float = 0.1
    """The guess that nothing shakes has this share of the weight of one sharp tile. So the noise of
    a bare background is not taken for a shake."""
    shake_iterations: int = 3
    """How many times the fit is reweighted."""
    outlier_misfit: float = 16.0
    """A tile's weight is quartered at this many times the median squared misfit."""
    worst_misfit: float = 30.0
    """A misfit is remembered as at most this many times that of such an outlier, so that the tile
    soon counts again once someone has gone by."""
    misfit_memory_s: float = 3.0
    """A tile's misfit is remembered for about this long."""
    most_gain_error: float = 0.25
    """A region reads a shake up to this share larger or smaller than the background does, since
    noise and compression blunt the two differently."""
    gain_memory_s: float = 20.0
    """That error is learnt over about this long."""
    noise_increment_px: float = 0.03
    """It is learnt only from increments of the shake that are larger than this."""
    gain_after_artefact_s: float = 1.0
    """The chest's error is not learnt until this long after its last motion artefact."""

    # 6. Following the face (face.py)

    face_reach_margin: float = 0.7
    """The face's box stays within this margin of where it was drawn."""
    face_likeness: float = 0.6
    """It moves only to a place that has this correlation with the face."""
    face_likeness_gain: float = 0.15
    """That must also be this much more than the correlation where the box is."""
    face_least_move: float = 0.1
    """It does not move by less than this share of its longer side."""
    face_still_s: float = 0.5
    """The face is looked for this long after it has stopped moving."""
    face_look_every_s: float = 5.0
    """While it lies still, it is looked for this often."""

    # 7. Night vision (monochrome.py)

    grey_levels: float = 1.5
    """Cells whose red and blue are this near their green are grey, however dark."""
    tint_share: float = 0.15
    """A tint takes red and blue no further from green than this share of it."""
    tint_spread_levels: float = 6.0
    """A tint is the same all over the picture, to within this. Black parts lose theirs."""
    tint_cells: int = 12
    """The whole picture is judged in this many cells each way."""
    overlay_cells: int = 7
    """So many of those, at each extreme of colour, may hold a coloured clock or logo."""
    tint_every_s: float = 1.0
    """While the face looks tinted, the whole picture is judged this often."""

    # 8. Repeated pictures (repeats.py)

    repeat_rows: int = 30
    """This many rows of each frame are compared with those of the frame before."""
    repeat_run_px: int = 16
    """A row is averaged in runs of this many pixels, since an encoder refines mostly detail."""
    repeat_window_s: float = 8.0
    """The rhythm of the changes is sought in the frames of this long."""
    repeat_shortest_window_s: float = 2.9
    """It is first sought when there are frames of this long."""
    repeat_every_s: float = 1.0
    """It is sought this often."""
    after_key_frames: int = 2
    """A key frame and so many after it are left out. They change whether they are new or not."""
    largest_change_percentile: int = 96
    """Larger changes, such as a hand makes, are cut down to this."""
    rhythm_from_hz: float = 0.4
    """The slowest rhythm that is sought."""
    slowest_repeat_hz: float = 1.5
    """A slower rhythm is a burnt-in clock's, or that of the key frames of an earlier encoding."""
    fast_enough_hz: float = 9.5
    """This many new pictures a second show any heart rate truly."""
    certain_depth: float = 0.8
    """With a rhythm this deep, next to nothing changes between the new pictures."""
    clear_depth: float = 0.5
    """The rhythms that an encoder makes in a live picture are shallower than this."""
    shallow_depth: float = 0.16
    """This depth is enough if the rhythm is fast, and some frames are clearly repeats."""
    shallow_slowest_hz: float = 4.5
    """A slower rhythm that is so shallow may be a harmonic of the key frames."""
    repeat_change_share: float = 0.25
    """A frame is clearly a repeat if it changes by less than this share of the mean."""
    least_repeats_share: float = 0.05
    """A shallow rhythm needs this share of the frames to be such repeats."""
    same_rate_share: float = 0.15
    """A rhythm within this share of the rate of the key frames is taken for theirs."""
    harmonic_share: float = 0.7
    """Of the rates that have this share of the deepest rhythm, the slowest is the fundamental."""
    dips_share: float = 0.3
    """A rhythm of dips has a second harmonic of at least this share of the fundamental."""


PARAMETERS = SensingParameters()
