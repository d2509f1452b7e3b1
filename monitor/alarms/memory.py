"""What a bed's watch must not forget in a restart. It is saved in `state.json`."""

from dataclasses import dataclass, field

from monitor.alarms.conditions import Priority


@dataclass
class Standing:
    """A condition about a rate, which stands until there is evidence that it is over."""

    priority: Priority
    last_per_min: float | None = None
    """The last rate that was shown, for the alarm's detail if the rate is then lost."""
    unseen_from_s: float | None = None
    """When the rate was found to be lost, if it is."""

    def was_lost_by(self, time_s: float) -> bool:
        return self.unseen_from_s is not None and self.unseen_from_s <= time_s


@dataclass
class Memory:
    breath_s: float
    """When the apnea clock stood at 0: the time of the last breath, plus `held_s`."""
    apnea: bool = False
    """Whether the camera's own apnea stands."""
    early_apnea: bool = False
    """Whether an apnea stands that a contact monitor brought forward."""
    pausing: bool = False
    """Whether a pause was under way when the chest was last seen."""
    held_s: float = 0.0
    """For how long movement has held the apnea clock since the last breath."""
    heart_blank_s: int = 0
    """Seconds of picture since there was a heart rate."""
    standing: dict[str, Standing] = field(default_factory=dict)
    """The conditions about rates that stand, by the name of the rule that keeps each."""

    @property
    def any_apnea(self) -> bool:
        """For what is shown. The camera's own rules go by `apnea` alone."""
        return self.apnea or self.early_apnea
