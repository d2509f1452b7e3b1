"""The ward now, as the one JSON value behind every screen, the API and the metrics."""

from monitor.geometry import drawn
from monitor.store.records import Row
from monitor.vitals.reading import Reading, Reason, State
from monitor.ward.bed import BIRTH, Bed, rates_of
from monitor.ward.clips import clip_state
from monitor.ward.order import raised_times, rank_alarms
from monitor.ward.views import Contact
from monitor.ward.ward import Ward


def snapshot_of(ward: Ward, now_s: float, health: Row) -> Row:
    """`health` is the machine's, to which the beds' is added."""
    beds = ward.beds.values()
    of_beds = {
        "raised": {"": ward.recorder.raised} | {bed.id: bed.recorder.raised for bed in beds},
        "unwatched_s": {bed.id: bed.unwatched_s for bed in beds},
        "alarm_delay_s": {bed.id: bed.alarm_delay_s for bed in beds},
    }
    snapshot = {
        "ward": ward_view(ward, now_s),
        "beds": [bed_view(bed, now_s) for bed in beds],
        "extras": [bed_extras(ward, bed, now_s) for bed in beds],
        "health": health | of_beds,
    }
    rank_alarms(snapshot, raised_times(ward.boards))
    return snapshot


def ward_view(ward: Ward, now_s: float) -> Row:
    config = ward.config
    return {
        "name": config.ward,
        "timezone": config.timezone,
        "simulated": config.simulated,
        "time_ms": ward.ledger.utc_ms(now_s),
        **ward.recorder.view(now_s),
    }


def bed_view(bed: Bed, now_s: float) -> Row:
    """What `/api/v1/beds` tells of a bed."""
    watch, stay, standby = bed.watch, bed.saved.stay, bed.saved.memory.standby
    reading, state = watch.latest, watch.state
    if not (
        watch.duty.has_chest or watch.memory.any_apnea or reading.picture_fault is Reason.NO_PICTURE
    ):
        state = State.NOT_WATCHED
    if standby:
        reading = Reading(reading.time_s, state)
    contact = bed.contact.values(now_s)
    counting, now = watch.duty.needs_breathing and not standby, bed.regions_now
    return {
        "id": bed.id,
        "camera": bed.saved.camera,
        "stay": stay["id"],
        "patient": {k: stay[k] for k in ("name", "record_number")} if bed.saved.admitted else None,
        "birth": {name: stay.get(name) for name in BIRTH},
        "state": "standby" if standby else state,
        "cover": bed.cover(now_s).why,
        **rates_of(reading),
        "heart_reason": "standby" if standby else reading.heart_reason,
        "resp_reason": "standby" if standby else reading.resp_reason,
        "age_s": round(max(0.0, now_s - reading.time_s), 1),
        "since_breath_s": round(watch.clock.at(watch.covered_s), 1) if counting else None,
        "limits": {name: getattr(bed.limits, name) for name in bed.bounds},
        "standby": standby
        and {
            "reason": standby.reason,
            "by": standby.by,
            "remaining_s": standby.until_s and round(max(0.0, standby.until_s - now_s), 1),
        },
        "regions": {"face": drawn(now.face), "chest": drawn(now.chest), "size": now.size},
        "contact": contact and {name: getattr(contact, name) for name in Contact.model_fields},
        "chest_intruded": bed.adviser.intruded,
        "advice": [note._asdict() for note in bed.adviser.notes(concern=bed.gives_concern)],
        **bed.recorder.view(now_s),
    }


def bed_extras(ward: Ward, bed: Bed, now_s: float) -> Row:
    """What only the page needs."""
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
