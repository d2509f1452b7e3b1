"""Builds the snapshot that `views.py` describes, from the ward's state."""

from monitor.geometry import drawn
from monitor.vitals.reading import Reading, Reason, State
from monitor.ward.bed import Bed
from monitor.ward.clips import clip_state
from monitor.ward.order import raised_times, rank_alarms
from monitor.ward.reading_row import rates_of
from monitor.ward.standby import Standby
from monitor.ward.views import (
    BedExtras,
    BedView,
    ContactView,
    LimitsView,
    PatientView,
    SnapshotView,
    StandbyView,
    WardView,
)
from monitor.ward.ward import Ward


def snapshot_of(ward: Ward, now_s: float) -> SnapshotView:
    snapshot = unranked_snapshot(ward, now_s)
    rank_alarms(snapshot, raised_times(ward.boards))
    return snapshot


def unranked_snapshot(ward: Ward, now_s: float) -> SnapshotView:
    """Its alarms have no `rank` yet. A station adds its nodes' alarms before it ranks them."""
    beds = ward.beds.values()
    return {
        "ward": ward_view(ward, now_s),
        "beds": [bed_view(bed, now_s) for bed in beds],
        "extras": [_extras(ward, bed, now_s) for bed in beds],
    }


def ward_view(ward: Ward, now_s: float) -> WardView:
    config, board = ward.config, ward.recorder.view(now_s)
    return {
        "name": config.ward,
        "timezone": config.timezone,
        "simulated": config.simulated,
        "time_ms": ward.ledger.utc_ms(now_s),
        "alarms": board["alarms"],
        "audio_pause_s": board["audio_pause_s"],
    }


def bed_view(bed: Bed, now_s: float) -> BedView:
    """What `/api/v1/beds` tells of a bed."""
    watch, stay, standby = bed.watch, bed.saved.stay, bed.saved.memory.standby
    # On standby, no rate is shown.
    reading = Reading(watch.latest.time_s, watch.state) if standby else watch.latest
    clock_runs = watch.duty.needs_breathing and not standby
    rates, regions, board = rates_of(reading), bed.regions_now, bed.recorder.view(now_s)
    return {
        "id": bed.id,
        "camera": bed.saved.camera,
        "stay": stay["id"],
        "patient": _patient(bed),
        "birth": {
            "birth_date": stay.get("birth_date"),
            "gestation_days": stay.get("gestation_days"),
        },
        "state": "standby" if standby else _state(bed),
        "cover": bed.cover(now_s).why,
        "heart_rate": rates.heart_rate,
        "heart_quality": rates.heart_quality,
        "resp_rate": rates.resp_rate,
        "resp_quality": rates.resp_quality,
        "heart_reason": "standby" if standby else reading.heart_reason,
        "resp_reason": "standby" if standby else reading.resp_reason,
        "age_s": round(max(0.0, now_s - reading.time_s), 1),
        "since_breath_s": round(watch.clock.at(watch.covered_s), 1) if clock_runs else None,
        "limits": _limits(bed),
        "standby": _standby(standby, now_s) if standby else None,
        "regions": {
            "face": drawn(regions.face),
            "chest": drawn(regions.chest),
            "size": regions.size,
        },
        "contact": _contact(bed, now_s),
        "chest_intruded": bed.adviser.intruded,
        "advice": list(bed.adviser.due(concern=bed.gives_concern)),
        "alarms": board["alarms"],
        "audio_pause_s": board["audio_pause_s"],
    }


def _state(bed: Bed) -> State:
    """A bed with no chest region is not watched, unless it has an apnea or no picture to show."""
    watch = bed.watch
    has_no_picture = watch.latest.picture_fault is Reason.NO_PICTURE
    if watch.duty.has_chest or watch.memory.any_apnea or has_no_picture:
        return watch.state
    return State.NOT_WATCHED


def _patient(bed: Bed) -> PatientView | None:
    name, number = bed.saved.stay["name"], bed.saved.stay["record_number"]
    return None if name is None else {"name": name, "record_number": number}


def _limits(bed: Bed) -> LimitsView:
    limits = bed.limits
    return {
        "heart_low": limits.heart_low,
        "heart_high": limits.heart_high,
        "resp_low": limits.resp_low,
        "resp_high": limits.resp_high,
        "apnea_s": limits.apnea_s,
    }


def _standby(standby: Standby, now_s: float) -> StandbyView:
    remaining_s = standby.until_s and round(max(0.0, standby.until_s - now_s), 1)
    return {"reason": standby.reason, "by": standby.by, "remaining_s": remaining_s}


def _contact(bed: Bed, now_s: float) -> ContactView | None:
    if (values := bed.contact.values(now_s)) is None:
        return None
    return {
        "spo2": values.spo2,
        "heart_rate": values.heart_rate,
        "resp_rate": values.resp_rate,
        "reason": values.reason,
    }


def _extras(ward: Ward, bed: Bed, now_s: float) -> BedExtras:
    return {
        "waves": list(bed.waves),
        "bounds": bed.bounds,
        "own_limits": bed.saved.limits,
        "max_standby_min": bed.settings.max_standby_min,
        "drawn": bool(bed.saved.drawn or bed.saved.followed),
        "testing": now_s < bed.test_until_s,
        "can_undo": bed.saved.discharged is not None,
        "clips": clip_state(ward, bed),
    }
