"""How much work a search may do: by the clock, or by a count that is the same on every machine."""

import time


class Budget:
    """Seconds of work for one thread.

    A `timed` budget is spent as time passes. Any other is spent by the nominal seconds that each step is charged,
    so that the search takes the same steps however fast the machine is.
    """

    def __init__(self, seconds: float, timed: bool) -> None:
        self.seconds, self.timed = seconds, timed
        self._began, self._charged = time.monotonic(), 0.0

    def charge(self, seconds: float) -> None:
        """Count a step that takes about so long."""
        self._charged += seconds

    @property
    def used(self) -> float:
        """The seconds spent so far."""
        return time.monotonic() - self._began if self.timed else self._charged

    @property
    def left(self) -> float:
        """The seconds that remain."""
        return self.seconds - self.used
