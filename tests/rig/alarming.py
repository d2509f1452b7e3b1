"""Wards in which several things are wrong at once, in simulated time."""

from tests.rig.tabletop import Tabletop

APNEA = {"breathing": False}
BRADYCARDIA = {"heart": 70}
FAST_BREATHING = {"resp": 110}
NO_PICTURE = {"picture": False}


def play(table, seconds, doings):
    """`doings` is by the cot's number. The other infants are well."""
    for _ in range(seconds):
        table.second({f"cot-{number}": doing for number, doing in doings.items()})
    return table


def acknowledge(table, bed, kind):
    return table.act("acknowledge", bed, alarms=[table.alarms(bed)[kind]["id"]])


def recovered_and_slow(beds=2):
    """cot-1's apnea is over. So is cot-2's, but its heart is still far too slow."""
    table = play(Tabletop(beds).run(45), 25, {1: APNEA, 2: APNEA | BRADYCARDIA})
    return play(table, 8, {2: BRADYCARDIA})


def busy_night(beds=8):
    """Ten alarms in seven cots: ongoing, acknowledged and ended ones."""
    table = Tabletop(beds)
    for number in range(1, 8):
        table.act("admit", f"cot-{number}", name=f"Simulated infant {number}")
    lasting = {2: BRADYCARDIA, 5: FAST_BREATHING, 7: {"heart": 90}}
    play(table.run(45), 25, lasting | {1: APNEA, 2: APNEA | BRADYCARDIA, 4: APNEA, 6: APNEA})
    play(table, 10, lasting)
    lasting |= {3: APNEA | BRADYCARDIA, 4: NO_PICTURE}
    play(table, 16, lasting)
    play(table, 9, lasting | {6: APNEA})
    acknowledge(table, "cot-3", "apnea")
    return acknowledge(table, "cot-7", "bradycardia")
