"""Whether a safety function meets its target: by probability, by architecture and by capability."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from relbayes.core.graph.domains import OPEN_PROBABILITY
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.quantity import Quantity, converted
from relbayes.core.graph.units import HOURS
from relbayes.core.model.parameter import parameters_in
from relbayes.errors import InputError, doubted, listing, quiet
from relbayes.inference.posterior.findings import Finding, Review, Ruling, marked
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.summaries import display
from relbayes.inference.summaries.estimates import Estimate
from relbayes.inference.summaries.figures import Figure
from relbayes.inference.summaries.level import Level
from relbayes.inference.summaries.phrases import chance, even
from relbayes.signatures import checked, internal
from relbayes.systems.safety.architecture import LEAST_COVERAGE, ROUTES, highest_sil
from relbayes.systems.safety.intervals import longest_interval
from relbayes.systems.safety.protection import Method
from relbayes.systems.safety.sil import limits_of
from relbayes.systems.safety.voted_groups import VotedGroup, safe_fraction
from relbayes.tables.words.vocabulary import YEAR

if TYPE_CHECKING:
    import pandas as pd

_CROSS_CHECK_DRAWS = 40


class Judged(NamedTuple):
    """One group's part in a verdict."""

    group: VotedGroup
    safe_fraction: float
    architecture: int
    exact_ratio: float
    """Its exact PFD over the formula's; NaN where that was not asked."""


@checked
@dataclass(frozen=True)
class Verdict:
    """What `SafetyFunction.verdict` found. Print it for the verdict in words. A SIL of 0 is none.

    Attributes:
        met: Whether the probability, the architecture and any stated capability all reach the target.
        target: The SIL that is asked for, or that a limit lies in.
        limit: What the PFD, or in high demand the PFH, must be below.
        value: The estimate of that figure.
        probability: The posterior probability that it is below the limit.
        architecture: The highest SIL that the hardware fault tolerance allows.
        systematic_capability: The least of the groups', or None if one does not state it.
        achieved: The highest SIL that all three allow.
        achieved_rrf: In low demand, the risk reduction factor that it reaches at this confidence.
        longest_interval: In hours, the longest proof-test interval for all groups that keeps the figure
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
    groups: tuple[Judged, ...]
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
        """Each group's voting, type, fault tolerance, safe failure fraction and limits."""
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
        return f"{self._decision()} {self._achievement()}"

    @property
    @internal
    def rrf_text(self) -> str:
        """Rounded up, it could seem to reach a target that it misses."""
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
        longest = float(self.longest_interval)
        if not longest:
            return f"No proof-test interval keeps its {self.figure} below the limit."
        if math.isinf(longest):
            said = f"Its {self.figure} stays below the limit at any proof-test interval up to 30 years."
            return said + self._overhauls()
        return (
            f"Its {self.figure} stays below the limit with proof tests of all groups every {longest:,.0f} "
            f"hours ({display.rounded(longest / YEAR, 2)} years) or sooner.{self._overhauls()}"
        )

    def _overhauls(self) -> str:
        """What a proof test misses is found only by an overhaul."""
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
            [Ruling(self.function.name, self.met, self.probability, self.sentences()[:3], judged)],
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
        said = map(display.printable, self.sentences())
        return "\n".join([*display.warning_lines(self.warnings), *said, table])


def _least_capability(group: VotedGroup) -> int:
    return min(each.systematic_capability or 4 for each in group.devices)


def sil_text(sil: int) -> str:
    return f"SIL {sil}" if sil else "no SIL"


def verdict_of(function: Any, posterior: Posterior, confidence: float, method: Method) -> Verdict:
    owner = f"SafetyFunction {function.name!r}"
    if not isinstance(posterior, Posterior):
        raise InputError(f"{owner}: verdict() takes a posterior, from rb.fit(function).")
    if function.target is None:
        raise InputError(f"{owner} has no target. Give it one, as in target=2.")
    level = as_number(confidence, f"{owner}: confidence", OPEN_PROBABILITY)
    if function.route == "2H" and level < 0.9:
        raise InputError(f"{owner}: route 2H needs a confidence of 0.9 or more, not {level:g}.")

    def figure(of: Any) -> Quantity:
        if function.demand == "low":
            return of.pfd(method=method)
        # The limits of IEC 61508 are per hour.
        rate = of.pfh(method=method)
        return converted(rate, HOURS) if rate.time_unit else rate

    unit = function.time_unit
    if unit and not unit.converts_to(HOURS):
        raise InputError(
            f"{owner} is in {unit.text()}, but a verdict needs its rates and tests in time."
        )
    metric = figure(function)
    value, limits = posterior[metric], limits_of(metric)
    limit = function.target if function.target < 1 else limits[int(function.target) - 1]
    # A PFD of 0.005 is asked of SIL 2, and one of 0.01 is its upper end. One above 0.1 asks for no SIL.
    target = int((limits >= limit * (1 - 1e-9)).sum())
    groups = tuple(_judged(g, function, posterior, level, method) for g in function.groups)
    low = [
        f"For {each.group.name!r} the exact PFD is {each.exact_ratio:.2f} times that of the formula. "
        "Use the exact method."
        for each in groups
        if each.exact_ratio > 1.1
    ]
    fixed = [
        g.name for g in function.groups if not all(parameters_in([each.rate]) for each in g.devices)
    ]
    unproven = (
        f"Route 2H needs failure data at 90% confidence, but the rates of {listing(fixed)} state no "
        "uncertainty. They are taken to be such upper bounds already."
    )
    return Verdict(
        function,
        target,
        float(limit),
        value,
        value.prob_below(limit),
        level,
        method,
        sum(value.prob_below(each) >= level for each in limits),
        longest_interval(function, posterior, figure, value.sample, method, float(limit), level),
        groups,
        doubted(
            *value.inherited,
            *low,
            *_thin_diagnostics(function, posterior, level),
            unproven if fixed and function.route == "2H" else None,
        ),
    )


def _reached(posterior: Posterior, share: Quantity, level: float) -> float:
    """Return the value that an uncertain share reaches with the confidence that is asked for."""
    return float(posterior[share].quantile(1 - level)) if share.uncertain else float(share)


def _thin_diagnostics(function: Any, posterior: Posterior, level: float) -> list[str]:
    thin = [
        f"{group.short_name}: {each.name}"
        if len(group.devices) > 1 and each.name
        else group.short_name
        for group in (function.groups if function.route == "61511" else ())
        for each in group.devices
        if each.element_type == "B"
        and round(_reached(posterior, each.coverage, level), 9) < LEAST_COVERAGE
    ]
    if not thin:
        return []
    return [
        f"In {function.name!r}, {listing(thin)} is of type B with a diagnostic coverage below 60%. IEC "
        f"61511 is understood to ask 60% of programmable devices. The verdict does not enforce that, so "
        f"check it."
    ]


def _judged(
    group: VotedGroup, function: Any, posterior: Posterior, level: float, method: Method
) -> Judged:
    if group.element_type is None and function.route != "61511":
        raise InputError(
            f"VotedGroup {group.name!r} needs an element_type for {ROUTES[function.route]}: 'A' if all "
            "its failure modes are well known, or 'B' if it is complex, as with a microprocessor."
        )
    ratio = math.nan
    if method != "exact" and function.demand == "low":
        with suppress(InputError), quiet():
            both = group.pfd() / group.pfd(method=method)
            ratio = float(
                np.median(posterior.joint.estimate(both, _CROSS_CHECK_DRAWS).sample.values)
            )
    # The architecture is judged on each channel as a whole, and the weakest counts.
    judged = []
    for channel in {
        tuple(each.likeness for each in leaf): leaf for leaf in group.arrangement.leaves()
    }.values():
        fraction = _reached(posterior, safe_fraction(channel), level)
        coverages = [
            _reached(posterior, each.coverage, level)
            for each in channel
            if each.element_type == "B"
        ]
        kind, tolerance = "B" if coverages else "A", group.arrangement.tolerance
        judged.append(
            (
                highest_sil(
                    function.route,
                    function.demand,
                    kind,
                    tolerance,
                    fraction,
                    min(coverages, default=1),
                ),
                fraction,
            )
        )
    sil, fraction = min(judged)
    return Judged(group, fraction, sil, ratio)
