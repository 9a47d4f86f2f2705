"""When a storm begins and ends, by the nacelle's anemometer."""

from math import exp

from cosim.case.supervision import SUSTAINED_STORM, SupervisorSettings

# The time constant of each mean (s), and its limit over cut-out.
_RULES = ((3.0, 1.6), (60.0, 1.15), (600.0, SUSTAINED_STORM))
_MINUTE = 1


class StormWatch:
    """Three running means of the wind, each with a limit of its own."""

    def __init__(self, settings: SupervisorSettings, wind_speed: float) -> None:
        self._cut_out = settings.cut_out
        self._restart = settings.restart_fraction * settings.cut_out
        self._means = [wind_speed] * len(_RULES)
        self.storm = ""  # what began the storm that is blowing now, if one is

    @property
    def wind_speed(self) -> float:
        """Over the last minute, m/s."""
        return self._means[_MINUTE]

    def update(self, elapsed: float, wind_speed: float) -> None:
        """Take in a reading, `elapsed` seconds after the last."""
        means = self._means
        if self.storm and self.wind_speed < self._restart:
            self.storm, means[-1] = "", self.wind_speed  # the slow mean would stop it again
        for index, (span, limit) in enumerate(_RULES):
            means[index] = mean = wind_speed + exp(-elapsed / span) * (means[index] - wind_speed)
            if mean > limit * self._cut_out and not self.storm:
                self.storm = f"the wind's {span:g} s mean was {mean:.1f} m/s"
