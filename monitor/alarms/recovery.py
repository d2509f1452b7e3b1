"""When an apnea is over. `apnea.py` asks this each second."""

from monitor.alarms.breath_count import BreathCount
from monitor.config.profiles import Limits, Profile


class Recovery:
    """Only a breath ends an apnea, but one breath may be a gasp. The count of breaths needs a few
    seconds to tell, and those must not be silent. So the apnea goes on after that breath, until:

    1. a second breath follows with no pause between them, or
    2. the count has raised `resp_low`, which takes over, or
    3. the count cannot tell, because a movement or a fault hides the chest, or it has no breath.
    """

    def __init__(self) -> None:
        self.has_begun = False
        """Whether a breath has come in the apnea that stands."""

    def see(self, *, apnea: bool, breathed: bool) -> None:
        """Take one second. `apnea` is whether one stands."""
        self.has_begun = apnea and (breathed or self.has_begun)

    def reset(self) -> None:
        """Forget the breath: the apnea is over, or the apnea time has run out again since."""
        self.has_begun = False

    def is_complete(
        self, count: BreathCount, limits: Limits, age: Profile, *, visible: bool
    ) -> bool:
        """`count` must have judged this second. `visible` is whether the chest was seen in it."""
        if not self.has_begun:
            return False
        cannot_tell = not (visible and count.has_breaths)
        return count.breathes_on(limits, age) or count.is_too_low or cannot_tell
