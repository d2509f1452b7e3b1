"""Which of a device's numbers can be true."""

from monitor.contact.values import Blank, Measure, Report

_POSSIBLE = {
    # An oximeter that has no value may send 0.
    Measure.SPO2: (1, 100),
    Measure.PULSE_RATE: (18, 350),
    # Here 0 is a true value: asystole, or apnea.
    Measure.ECG_RATE: (0, 350),
    Measure.RESP_RATE: (0, 200),
}
"""The least and the most that each measure can be, in percent or per minute."""


def checked(measure: Measure, number: float | None, why: Blank = Blank.NO_VALUE) -> float | Blank:
    """The number, or `why` if it is missing or cannot be true."""
    least, most = _POSSIBLE[measure]
    return float(number) if number is not None and least <= number <= most else why


def number_in(field: str) -> int | None:
    """`field` holds either digits or dashes."""
    return None if "-" in field else int(field)


def oximeter_report(
    spo2: int | None, pulse: int | None, invalid: Blank | None = None, *, weak: bool = False
) -> Report:
    """`invalid` is the device's reason why its numbers are not valid, and blanks both.

    A `weak` signal only explains a number that is missing. Low perfusion and movement come with a
    sick infant, whose values must not be hidden.
    """
    why = Blank.POOR_SIGNAL if weak else Blank.NO_VALUE
    numbers = {Measure.SPO2: spo2, Measure.PULSE_RATE: pulse}
    return Report({each: invalid or checked(each, numbers[each], why) for each in numbers})
