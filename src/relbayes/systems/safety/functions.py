"""Safety functions: voted groups in series, with their target."""

from __future__ import annotations

from typing import TYPE_CHECKING, Self

from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import DURATION, POSITIVE
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.meaning import RATIO, SPAN
from relbayes.core.graph.nodes import checked_name, digest
from relbayes.core.graph.quantity import QuantityArray, as_plain, scaled
from relbayes.core.graph.stated import Fixed
from relbayes.core.graph.units import HOURS
from relbayes.errors import InputError, UnknownNameError, position, suggestion
from relbayes.inference.posterior.findings import Review
from relbayes.signatures import internal
from relbayes.systems.analysis.labels import named
from relbayes.systems.analysis.settled import ratio
from relbayes.systems.safety.architecture import ROUTES, Demand, Route
from relbayes.systems.safety.exact_model import DeviceFailure
from relbayes.systems.safety.judging import verdict_of
from relbayes.systems.safety.protection import Method, Protection
from relbayes.systems.safety.sil import sil_probabilities
from relbayes.systems.safety.verdicts import Verdict
from relbayes.systems.safety.voted_groups import VotedGroup
from relbayes.systems.system import System

if TYPE_CHECKING:
    from relbayes.inference.posterior.posterior import Posterior


class SafetyFunction(Protection):
    """A safety function: voted groups of sensors, logic and final elements in series. It is also a system.

    Args:
        name: Its name in reports, which add its verdict, or without a target the probability of each SIL.
        groups: The voted groups. The function fails when any of them does.
        target: The SIL that it must meet; or a number below 1, which its PFD or PFH must be below.
        demand: "low" judges the average PFD, and "high" the PFH per hour, also for continuous mode.
        route: What limits its architecture: "1H" or "2H" of IEC 61508-2, or "61511".

    Example:
        >>> sensors = rb.VotedGroup("sensors", 2, 3, rate=1e-6, beta=0.05, interval=8760)
        >>> valve = rb.VotedGroup("valve", 1, 1, rate=1e-6, interval=8760)
        >>> round(rb.estimate(rb.SafetyFunction("trip", sensors, valve).pfd()).mean, 4)
        0.0047
    """

    groups: tuple[VotedGroup, ...]

    def __init__(
        self,
        name: str,
        *groups: VotedGroup,
        target: float | None = None,
        demand: Demand = "low",
        route: Route = "1H",
    ) -> None:
        self.name, self.groups = checked_name(name, "SafetyFunction"), groups
        owner = f"SafetyFunction {name!r}"
        if (
            not groups
            or not all(isinstance(g, VotedGroup) for g in groups)
            or len({g.name for g in groups}) < len(groups)
        ):
            raise InputError(f"{owner} takes one or more rb.VotedGroup, each with its own name.")
        limit = POSITIVE.of("rate") if demand == "high" else POSITIVE
        self.target = (
            None if target is None else as_number(target, f"{owner}: target", limit, HOURS)
        )
        if self.target and self.target >= 1 and self.target not in (1, 2, 3, 4):
            raise InputError(
                f"{owner}: target is a SIL from 1 to 4 or a limit below 1, not {target}."
            )
        position(demand, ["low", "high"], f"{owner}: there is no demand mode")
        self.demand = demand
        self.route = [*ROUTES][position(route, [*ROUTES], f"{owner}: there is no route")]
        super().__init__(owner, "vote", groups, 1)
        self.key = digest(self, name)

    def shares(self, *, method: Method = "exact") -> QuantityArray:
        """Return each group's share of the sum of the groups' PFDs, or in high demand of their PFHs.

        Returns:
            A quantity along the dimension `group`.
        """
        each = stack(
            [
                g.pfd(method=method)
                if self.demand == "low"
                else scaled(as_plain(g.pfh(method=method)), 1 / self._factor_of(g))
                for g in self.groups
            ],
            Dimension("group", tuple(g.short_name for g in self.groups)),
        )
        return named(self, ratio(each, each.sum("group"), 0), "shares", RATIO)

    def verdict(
        self, posterior: Posterior, *, confidence: float = 0.9, method: Method = "iec61508"
    ) -> Verdict:
        """Judge the function against its target, by probability, architecture and systematic capability.

        Times must be in hours.

        Args:
            posterior: A fit that holds the function.
            confidence: The posterior probability with which the PFD or PFH must be below its limit.
            method: As for `pfd`. The default is the standard's formulas, which an assessor can repeat by
                hand. A warning says where the exact model gives more.

        Returns:
            A `Verdict`, whose `met` is the answer and whose `achieved` is the SIL. Print it for the
                reasons.

        Raises:
            InputError: The function has no target, or its unit is not one of time; a group lacks the
                `element_type` that the route needs; or route 2H is asked for with a confidence below 0.9.

        Example:
            >>> valve = rb.VotedGroup("valve", 1, 1, rate="1 FIT", interval="1 year", element_type="A")
            >>> trip = rb.SafetyFunction("trip", valve, target=2)
            >>> verdict = trip.verdict(rb.fit(trip))
            >>> verdict.probability, verdict.architecture, verdict.met
            (1.0, 1, False)
        """
        return verdict_of(self, posterior, confidence, method)

    def device(self, tag: str) -> System:
        """Return the failure of a tagged device as a system, for a layer or an initiator that shares it.

        Raises:
            UnknownNameError: No device has the tag.
            InputError: The tag stands for the like devices of several channels.
        """
        for group in self.groups:
            if causes := [
                (cause, common) for cause, common in group.voting.causes() if tag in cause.tags
            ]:
                kinds = [cause.kind for cause, common in causes if not common]
                if len({*kinds}) < len(kinds):
                    raise InputError(
                        f"In {self.name!r}, the tag {tag!r} stands for the devices of several channels, "
                        f"so it may mean one or all. Give each its own, as in '{tag}A; {tag}B', and "
                        f"name the one that is shared."
                    )
                return DeviceFailure(tag, causes, group.time_unit)
        raise UnknownNameError(
            f"{self.name!r} has no device with the tag {tag!r}. {suggestion(tag, self.tags)}"
        )

    @property
    @internal
    def tags(self) -> list[str]:
        return [tag for group in self.groups for each in group.devices for tag in each.tags]

    def _of(self, groups: list[VotedGroup]) -> Self:
        return type(self)(
            self.name, *groups, target=self.target, demand=self.demand, route=self.route
        )

    def with_interval(self, interval: Fixed) -> Self:
        """Return the same function with every group proof-tested at `interval`."""
        time = as_quantity(interval, "with_interval: interval", DURATION, unit=self.time_unit)
        same = all(group.time_unit == self.time_unit for group in self.groups)
        stated = interval if same else time.replaced(meaning=SPAN.per(self.time_unit.inner))
        return self._of([group.with_interval(stated) for group in self.groups])  # type: ignore[arg-type]

    @internal
    def tested_every(self, interval: float) -> Self:
        return self._of(
            [group.tested_every(interval / self._factor_of(group)) for group in self.groups]
        )

    @internal
    def review(self, posterior: Posterior) -> Review:
        if self.target:
            return Review({}, [], {f"verdict on {self.name}": self.verdict(posterior)})
        low = self.demand == "low"
        table = sil_probabilities(posterior, self.pfd() if low else self.pfh())
        figure = "average PFD" if low else "PFH"
        note = (
            f"{self.name}: the SILs are judged by the {figure} alone, as for {self.demand} demand."
        )
        return Review({f"SIL of {self.name}": table}, [note])
