"""The errors of one rate against another, as sums, which add up without keeping the seconds."""

from dataclasses import dataclass
from math import sqrt

_LIMITS_SD = 1.96
"""Bland and Altman's limits of agreement lie this many standard deviations from the bias."""


@dataclass(frozen=True)
class Errors:
    """Of the camera less the reference, per minute. The figures need a count of one or more."""

    count: int = 0
    total: float = 0.0
    total_absolute: float = 0.0
    total_squared: float = 0.0

    def __add__(self, other: "Errors") -> "Errors":
        return Errors(
            self.count + other.count,
            self.total + other.total,
            self.total_absolute + other.total_absolute,
            self.total_squared + other.total_squared,
        )

    @property
    def bias(self) -> float:
        return self.total / self.count

    def figures(self) -> dict[str, float]:
        about_bias = max(0.0, self.total_squared - self.total * self.bias)
        spread = sqrt(about_bias / (self.count - 1)) if self.count > 1 else 0.0
        return {
            "mean_absolute_error": self.total_absolute / self.count,
            "bias": self.bias,
            "rmse": sqrt(self.total_squared / self.count),
            "lower_limit_of_agreement": self.bias - _LIMITS_SD * spread,
            "upper_limit_of_agreement": self.bias + _LIMITS_SD * spread,
        }
