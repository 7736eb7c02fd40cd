"""A quantity that is to be trusted only in some draws."""

from __future__ import annotations

import numpy as np

from relbayes.core.graph.quantity import Alias, Apply, Quantity


class ValidityCheck(Alias):
    """A value whose estimates warn if `excess` is above 0 in more than a share `beyond` of the draws.

    The message may hold "{share}".
    """

    def __init__(
        self, value: Quantity, excess: Quantity, message: str, beyond: float = 0.01
    ) -> None:
        self.excess, self.message, self.beyond = excess, message, beyond
        super().__init__(
            value,
            linked=[excess],
            complement=value.complement if isinstance(value, Apply) else None,
            identity=message,
        )

    def verdict(self, excess: np.ndarray) -> str | None:
        """Return the warning, if these values of the excess call for it. Draws run along the first axis."""
        share = float(np.max((excess > 0).mean(axis=0)))
        return self.message.replace("{share}", f"{share:.0%}") if share > self.beyond else None


class Simulated(ValidityCheck):
    """A figure that is counted from histories, of which `seen` had the event in question."""

    ENOUGH = 10

    def __init__(self, value: Quantity, seen: Quantity, owner: str, histories: int) -> None:
        self.histories = histories
        message = (
            f"The event is too rare to simulate with the {histories:,} histories of {owner}: they had it "
            f"as few as {{seen}} times, and fewer than {self.ENOUGH} in {{share}} of the draws. This "
            "figure may be far out. Raise histories, or use constant rates."
        )
        super().__init__(value, self.ENOUGH - 0.5 - seen, message, beyond=0.05)

    def verdict(self, excess: np.ndarray) -> str | None:
        found = super().verdict(excess)
        return found and found.replace("{seen}", f"{abs(self.ENOUGH - 0.5 - excess.max()):.0f}")
