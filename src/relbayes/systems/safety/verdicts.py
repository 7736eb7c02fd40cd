"""The verdict on whether a safety function meets its target, and its wording."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from relbayes.core.graph.units import HOURS
from relbayes.errors import listing
from relbayes.inference.posterior.findings import Finding, Review, TargetOutcome, marked
from relbayes.inference.summaries import display
from relbayes.inference.summaries.estimates import Estimate
from relbayes.inference.summaries.figures import Figure
from relbayes.inference.summaries.level import Level
from relbayes.inference.summaries.phrases import chance, even
from relbayes.signatures import Checked, checked, internal
from relbayes.systems.safety.architecture import ROUTES
from relbayes.systems.safety.protection import Method
from relbayes.systems.safety.voted_groups import VotedGroup
from relbayes.tables.words.vocabulary import YEAR

if TYPE_CHECKING:
    import pandas as pd


class GroupVerdict(NamedTuple):
    """One group's part in a verdict."""

    group: VotedGroup
    safe_fraction: float
    architecture: int
    exact_ratio: float
    """The group's exact PFD divided by the formula's, or NaN if they were not compared."""


@checked
@dataclass(frozen=True)
class Verdict(Checked):
    """The result of `SafetyFunction.verdict`. Print it for the verdict in words. A SIL of 0 means none.

    Attributes:
        met: Whether the probability, the architecture and any stated capability all reach the target.
        target: The SIL that is asked for, or that a limit lies in.
        limit: What the PFD, or in high demand the PFH, must be below.
        value: The estimate of that figure.
        probability: The posterior probability that it is below the limit.
        architecture: The highest SIL that the hardware fault tolerance allows.
        systematic_capability: The lowest capability of any group, or None if a group does not state it.
        achieved: The highest SIL that the probability, the architecture and any stated capability allow.
        achieved_rrf: The risk reduction factor that is reached at this confidence; NaN in high demand.
        longest_interval: The longest proof-test interval for all groups, in hours, that keeps the figure
            below the limit at this confidence: 0 if none does, and infinite if 30 years would.
    """

    function: Any
    target: int
    limit: float
    value: Estimate
    probability: Figure
    confidence: float
    method: Method
    by_probability: int
    longest_interval: float
    groups: tuple[GroupVerdict, ...]
    warnings: tuple[str, ...]

    @property
    def architecture(self) -> int:
        return min(each.architecture for each in self.groups)

    @property
    def systematic_capability(self) -> int | None:
        stated = [each.group.systematic_capability for each in self.groups]
        return None if None in stated else min(filter(None, stated))

    @property
    def achieved(self) -> int:
        stated = (_least_capability(each.group) for each in self.groups)
        return min(self.by_probability, self.architecture, *stated)

    @property
    def achieved_rrf(self) -> float:
        if self.function.demand != "low":
            return math.nan
        pfd = float(self.value.quantile(self.confidence))
        return 1 / pfd if pfd else math.inf

    @property
    def met(self) -> bool:
        return self.achieved >= self.target and self.probability >= self.confidence

    def to_frame(self) -> pd.DataFrame:
        """Return a table of each group's architecture.

        Returns:
            A DataFrame indexed by `group`, with the columns "voting", "type", "fault tolerance", "safe
                failure fraction", "highest SIL" and "SC", the systematic capability.
        """
        import pandas as pd

        rows = {
            g.short_name: (
                f"{g.k}oo{g.n}",
                g.element_type,
                g.arrangement.tolerance,
                # Rounded up, 0.8996 would seem to reach the 90% that it misses.
                math.floor(round(1000 * sff, 6)) / 1000,
                sil,
                g.systematic_capability,
            )
            for g, sff, sil, _ in self.groups
        }
        columns = [
            "voting",
            "type",
            "fault tolerance",
            "safe failure fraction",
            "highest SIL",
            "SC",
        ]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("group")

    @property
    @internal
    def figure(self) -> str:
        return "average PFD" if self.function.demand == "low" else "PFH"

    @property
    @internal
    def asked(self) -> str:
        """The target as it was stated."""
        if self.function.target >= 1:
            return f"SIL {self.target}"
        if self.function.demand == "low":
            return f"RRF {display.rounded(1 / self.limit)}"
        return f"a PFH of {display.rounded(self.limit)} per hour"

    @internal
    def ruling(self) -> str:
        """Return the sentences that say whether the target is met, and what is achieved."""
        return f"{self._decision()} {self._achievement()}"

    @property
    @internal
    def rrf_text(self) -> str:
        """The achieved RRF as text, rounded down so that it cannot seem to reach a target that it misses."""
        if math.isinf(self.achieved_rrf):
            return "infinite"
        step = 10.0 ** (math.floor(math.log10(self.achieved_rrf)) - 2)
        return display.rounded(step * math.floor(self.achieved_rrf / step + 1e-9))

    def _achievement(self) -> str:
        reached = sil_text(self.achieved)
        if math.isfinite(self.achieved_rrf):
            reached += f", and RRF {self.rrf_text}"
        sure = "" if self.value.sample.constant else f"With a probability of {self.confidence:g} "
        return f"{sure}{'it' if sure else 'It'} achieves {reached}."

    def _decision(self) -> str:
        name, target = f"“{self.function.name}”", self.target
        if self.met:
            unjudged = " in its figure and architecture; a systematic capability is not stated"
            whole = not target or self.systematic_capability is not None
            return f"{name} meets {self.asked}{'' if whole else unjudged}."
        if self.achieved >= target > 0:
            return f"{name} is within SIL {self.achieved}, but misses {self.asked}."
        short = [each for each in self.groups if each.architecture < target]
        weak = [g for g, *_ in self.groups if _least_capability(g) < target]
        reasons = [f"its {self.figure} is too high"] if self.probability < self.confidence else []
        if short:
            names = listing(each.group.short_name for each in short)
            reasons.append(
                f"by {ROUTES[self.function.route]} the architecture of {names} allows "
                f"{sil_text(self.architecture)}"
            )
        if weak:
            reasons.append(
                f"the systematic capability of {listing(g.short_name for g in weak)} is below {target}"
            )
        return f"{name} does not meet {self.asked}: {', and '.join(reasons)}."

    @internal
    def odds(self) -> str:
        """Return the sentence on how likely the figure is to be below its limit."""
        limit = display.rounded(self.limit)
        if self.value.sample.constant:
            side = "below" if self.probability else "not below"
            return f"That is {side} the limit of {limit}; no input states an uncertainty."
        return (
            f"The probability that it is below the limit of {limit} is {chance(self.probability)}, "
            f"where {self.confidence:g} is asked for."
        )

    @internal
    def testing(self) -> str:
        """Return the sentences on the longest proof-test interval."""
        longest = float(self.longest_interval)
        if not longest:
            return f"No proof-test interval keeps its {self.figure} below the limit."
        if math.isinf(longest):
            text = f"Its {self.figure} stays below the limit at any proof-test interval up to 30 years."
            return text + self._overhauls()
        return (
            f"Its {self.figure} stays below the limit with proof tests of all groups every {longest:,.0f} "
            f"hours ({display.rounded(longest / YEAR, 2)} years) or sooner.{self._overhauls()}"
        )

    def _overhauls(self) -> str:
        """Return the sentence on the overhauls that find what proof tests miss, or "" if none is needed."""
        hours = self.function.time_unit.factor_to(HOURS)
        needed = (
            (
                g.short_name if len(g.devices) == 1 else device.name or g.short_name,
                device.needed_overhaul * hours,
            )
            for g in self.function.groups
            for device in g.devices
            if device.needed_overhaul
        )
        parts = [
            f"“{name}” every {time:,.0f} hours ({display.rounded(time / YEAR, 2)} years)"
            for name, time in dict.fromkeys(needed)
        ]
        return f" That rests on an overhaul of {', and of '.join(parts)}." if parts else ""

    @internal
    def with_level(self, level: Level) -> Verdict:
        return replace(self, value=self.value.with_level(level))

    @internal
    def reported(self, name: str) -> Review:
        judged = not self.target or self.systematic_capability is not None
        return Review(
            {f"architecture of {self.function.name}": marked("detail", self.to_frame())},
            [Finding.of("detail", " ".join(self.sentences()))],
            {f"{self.function.name} {self.figure}": self.value},
            self.warnings,
            self.function,
            [
                TargetOutcome(
                    self.function.name, self.met, self.probability, self.sentences()[:3], judged
                )
            ],
            assumes_hours=not self.function.time_unit,
        )

    @internal
    def sentences(self) -> list[str]:
        _, median, lower, upper = even([next(self.value.points())])[0]
        spread = (
            f" (median; {self.value.interval_name} {lower} to {upper})" if lower != upper else ""
        )
        unit = " per hour" if self.function.demand == "high" else ""
        own = f"Its {self.figure} is {median}{unit}{spread}."
        return [self.ruling(), own, self.odds(), self.testing()]

    def __repr__(self) -> str:
        table = display.text_table(*display.frame_cells(self.to_frame()))
        text = map(display.printable, self.sentences())
        return "\n".join([*display.warning_lines(self.warnings), *text, table])


def _least_capability(group: VotedGroup) -> int:
    return min(each.systematic_capability or 4 for each in group.devices)


def sil_text(sil: int) -> str:
    return f"SIL {sil}" if sil else "no SIL"
