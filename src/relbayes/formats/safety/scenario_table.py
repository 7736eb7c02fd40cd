"""Reading the rows of a layer-of-protection analysis into scenarios."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from relbayes.components.counts import FailureProbability, FailureRate
from relbayes.core.distributions.base import Distribution
from relbayes.core.families.logit_normal import LogitNormal
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.graph.given import Caption
from relbayes.core.graph.nodes import check_unique_names, reach
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.core.graph.units import YEARS
from relbayes.errors import InputError, listing, suggestion, warn_of
from relbayes.experts.elicitation import elicit
from relbayes.formats.handbook import Generics
from relbayes.formats.safety.factors import EVERY_CAUSE, Entry, Sheet
from relbayes.formats.stated_priors import stated_prior
from relbayes.systems.gates import any_of
from relbayes.systems.items.kinds import OnDemand
from relbayes.systems.safety.functions import SafetyFunction
from relbayes.systems.safety.layers import InitiatingCause, Scenario
from relbayes.systems.safety.lopa import LOPA
from relbayes.systems.safety.protection import Method
from relbayes.systems.system import System

_RECORDS = ("failures", "exposure", "demands")


class ScenarioTable:
    """The builder of a `LOPA` from the factors in all its tables. One name is one quantity."""

    def __init__(
        self,
        tables: Sequence[Sheet],
        functions: Mapping[str, SafetyFunction],
        generics: Generics,
        method: Method,
    ) -> None:
        self._tables, self._functions = tables, functions
        self._generics, self._method = generics, method
        self._entries = [entry for table in tables for entry in table.entries(functions)]
        self._named: dict[str, list[Entry]] = defaultdict(list)
        for entry in self._entries:
            self._named[entry.name].append(entry)
        self._quantities: dict[str, Quantity] = {}

    def lopa(self) -> LOPA:
        tolerable = self._tolerable()
        scenarios: dict[str, list[Entry]] = defaultdict(list)
        for entry in (entry for entry in self._entries if entry.kind != "device"):
            scenarios[entry.scenario].append(entry)
        if not scenarios:
            self._entries[0].refuse(
                "is a device, and the table has no initiator. Add a row of that kind."
            )
        lopa = LOPA(
            *(self._scenario(name, entries, tolerable) for name, entries in scenarios.items())
        )
        used = {function.name for each in lopa.scenarios for function in each.functions}
        idle = [function for name, function in self._functions.items() if name not in used]
        lopa = lopa.replaced(others=tuple(function for function in idle if function.target))
        try:
            check_unique_names(reach([lopa]))
        except InputError as error:
            raise InputError(
                "Two safety functions have one tag, but give it other tests, another voting or another "
                f"beta. State that device alike in both, or use two tags. {str(error).partition(':')[0]}."
            ) from None
        unused = (
            f"The safety functions {listing(each.name for each in idle)} are no layer of any scenario."
            if idle
            else None
        )
        readings = [table.reading for table in self._tables]
        return lopa.replaced(
            notes=tuple(dict.fromkeys(note for each in readings for note in each.closing_notes())),
            sources=tuple(
                dict.fromkeys(source for each in readings for source in each.sheet.sources)
            ),
            sources_of={
                name: own[0].texts["source"]
                for name, own in self._named.items()
                if "source" in own[0].texts
            },
            input_warnings=warn_of(unused),
        )

    def _tolerable(self) -> dict[str, float]:
        found: dict[str, float] = {}
        for table in self._tables:
            for scenario, value, row in table.tolerable():
                if not value > 0:
                    table.refuse("tolerable", row, "must be a frequency above 0, such as 1e-5.")
                if not math.isclose(found.setdefault(scenario, value), value):
                    table.refuse(
                        "tolerable",
                        row,
                        f"differs from an earlier row of {scenario!r}. State it once, or make two scenarios.",
                    )
        return found

    def _scenario(
        self, name: str, entries: list[Entry], tolerable: Mapping[str, float]
    ) -> Scenario:
        causes = [*dict.fromkeys(entry.cause for entry in entries if entry.cause != EVERY_CAUSE)]
        own = [
            self._cause(
                name, cause, [each for each in entries if each.cause in (cause, EVERY_CAUSE)]
            )
            for cause in causes or [""]
        ]
        if name not in tolerable:
            raise InputError(
                f"{entries[0].place}: the scenario {name!r} has no tolerable frequency. Give it on one "
                f"of its rows."
            )
        return Scenario(name, *own, tolerable=tolerable[name])

    def _cause(self, scenario: str, name: str, entries: list[Entry]) -> InitiatingCause:
        whose = f"the cause {name!r} of {scenario!r}" if name else f"the scenario {scenario!r}"
        initiators = [entry for entry in entries if entry.kind == "initiator"]
        if not initiators:
            raise InputError(
                f"{entries[0].place}: {whose} has no initiator. Add a row of that kind, with its "
                f"frequency per year."
            )
        initiator = initiators[0]
        for entry in initiators[1:]:
            entry.refuse(
                f"is a second initiator of {whose}. Give each initiator a cause of its own."
            )
        factors: dict[str, dict[str, Any]] = defaultdict(dict)
        for entry in (entry for entry in entries if entry is not initiator):
            if any(entry.name in own for own in factors.values()):
                entry.refuse(
                    f"{entry.name!r} is credited twice in {whose}. Delete one row; or if these are two, "
                    f"give each its own name."
                )
            if entry.devices and entry.kind != "layer":
                entry.refuse(
                    f"{entry.name!r} names a device, which only an initiator or a layer can share."
                )
            factors[entry.kind][entry.name] = (
                self._layer(entry) if entry.kind == "layer" else self._quantity(entry.name)
            )
        if len(initiator.devices) > 1:
            initiator.refuse(
                f"{initiator.name!r} is the failure of one device. Give each of the others a cause of "
                f"its own."
            )
        failed = self._device(initiator, initiator.devices[0]) if initiator.devices else None
        frequency = self._quantity(initiator.name)
        try:
            return InitiatingCause(
                name,
                frequency,
                layers=factors["layer"],
                enabling=factors["enabling"],
                modifiers=factors["modifier"],
                failed=failed,
                control=[
                    each.name
                    for each in entries
                    if each.kind == "layer" and each.control and each.name not in self._functions
                ],
                method=self._method,
            ).replaced(initiator=initiator.name)
        except InputError as error:
            raise InputError(f"{initiator.place}: {error}") from None

    def _layer(self, entry: Entry) -> Quantity | System:
        if entry.name in self._functions:
            if entry.numbers or entry.devices or "generic" in entry.texts:
                entry.refuse(
                    f"{entry.name!r} is a safety function here, which has its own PFD and tags. Leave "
                    f"its other cells empty."
                )
            return self._functions[entry.name]
        devices = dict.fromkeys(
            device for each in self._named[entry.name] for device in each.devices
        )
        if not devices:
            return self._quantity(entry.name)
        own = OnDemand(entry.name, probability=self._quantity(entry.name))
        return any_of([own, *(self._device(entry, device) for device in devices)])

    def _device(self, entry: Entry, tag: str) -> System:
        functions = [function for function in self._functions.values() if tag in function.tags]
        stated = [each for each in self._named.get(tag, ()) if each.kind == "device"]
        if functions and stated:
            stated[0].refuse(
                f"{tag!r} is a tag of {functions[0].name!r} too, which gives its figures. Delete this row."
            )
        if stated:
            return OnDemand(tag, probability=self._quantity(tag))
        if not functions and self._only_starts_events(tag):
            # Where it has not failed already, a layer's own value covers it.
            return OnDemand(tag, probability=0)
        if not functions:
            known = [
                *(each.name for each in self._entries if each.kind == "device"),
                *(t for each in self._functions.values() for t in each.tags),
            ]
            entry.refuse(
                f"{entry.name!r} shares the device {tag!r}, which has no figures. Add a row of the kind "
                f"'device' with its PFD, or give that tag in a safety function. "
                f"{suggestion(tag, known) if known else ''}".rstrip()
            )
        try:
            return functions[0].device(tag)
        except InputError as error:
            raise InputError(f"{entry.place}: {error}") from None

    def _only_starts_events(self, tag: str) -> bool:
        """Return whether a device is an initiator's, and two layers share it only where it has failed."""
        naming = [each for each in self._entries if tag in each.devices]
        started = {(each.scenario, each.cause) for each in naming if each.kind == "initiator"}
        layers = Counter(
            each.scenario for each in naming if (each.scenario, each.cause) not in started
        )
        named_by_a_layer = any(each.kind == "layer" for each in naming)
        return bool(started) and named_by_a_layer and max(layers.values(), default=0) < 2

    def _quantity(self, name: str) -> Quantity:
        if name not in self._quantities:
            entries = self._named[name]
            first, numbers, texts = entries[0], dict[str, float](), dict[str, str]()
            for entry in entries:
                agree = all(
                    math.isclose(numbers.setdefault(key, value), value)
                    for key, value in entry.numbers.items()
                )
                agree &= all(
                    texts.setdefault(key, text) == text
                    for key, text in entry.texts.items()
                    if key != "source"
                )
                if not agree or (entry.kind == "initiator") != (first.kind == "initiator"):
                    entry.refuse(
                        f"gives {name!r} another value than it has at {first.place}. One name is one "
                        f"quantity, so state it once, or use two names."
                    )
            if not numbers and "generic" not in texts:
                hint = (
                    f" {suggestion(name, self._functions)}"
                    if self._functions and first.kind == "layer"
                    else ""
                )
                first.refuse(
                    f"{name!r} has no value, and is no safety function of these tables.{hint}"
                )
            try:
                self._quantities[name] = self._figure(
                    name, first.kind != "initiator", numbers, texts
                )
            except InputError as error:
                raise InputError(f"{first.place}: {error}") from None
        return self._quantities[name]

    def _figure(
        self, name: str, on_demand: bool, numbers: dict[str, float], texts: dict[str, str]
    ) -> Quantity:
        size = "demands" if on_demand else "exposure"
        counts: dict[str, Any] = {role: numbers.pop(role) for role in _RECORDS if role in numbers}
        if counts and counts.keys() != {"failures", size}:
            raise InputError(f"the records of {name!r} must be failures together with {size}.")
        prior = self._prior(on_demand, numbers, texts, counts)
        if prior is None and not counts:
            return Constant(numbers["value"])
        if prior and not on_demand and not prior.time_unit:
            prior = prior.stated_as(YEARS, -1)
        records = {
            "exposure (years)" if key == "exposure" else key: [x] for key, x in counts.items()
        }
        found = (FailureProbability if on_demand else FailureRate)(
            name, prior, data=records or None
        )
        return found.replaced(
            notes=(), caption=Caption(source=self._named[name][0].texts.get("source", ""))
        )

    def _prior(
        self,
        on_demand: bool,
        numbers: dict[str, float],
        texts: dict[str, str],
        counts: dict[str, Any],
    ) -> Distribution | None:
        """Return a factor's prior, or None if it states none.

        A value is the mean, or beside an expert's range the best estimate. With records and no spread, it is
        the mean of the constrained noninformative prior.
        """
        if code := texts.get("generic"):
            entry = self._generics[code]
            if numbers or (entry.unit == "demand") != on_demand:
                wanted = "a probability on demand" if on_demand else "a rate"
                raise InputError(
                    f"the prior {code} must be {wanted}, and takes the place of a value."
                )
            if "exposure" in counts and entry.sites:
                entry.require_other_records(
                    code,
                    counts["failures"],
                    counts["exposure"] * YEARS.factor_to(entry.prior.time_unit),
                )
            return entry.prior
        if numbers.keys() & {"lower", "upper"}:
            if numbers.keys() - {"value"} != {"lower", "upper"}:
                raise InputError(
                    "an expert's range needs both lower and upper, and takes no other prior."
                )
            family = LogitNormal if on_demand else LogNormal
            return elicit(
                family, lower=numbers["lower"], upper=numbers["upper"], best=numbers.get("value")
            )
        stated = {
            "mean" if key == "value" else key: value
            for key, value in numbers.items()
            if (key, value) != ("error_factor", 1)
        }
        kind = texts.get("prior", "").casefold()
        if not kind and stated.keys() <= {"mean"}:
            return (
                stated_prior("constrained", (*stated.items(),), on_demand, True)
                if stated and counts
                else None
            )
        return stated_prior(
            kind or ("lognormal" if "error_factor" in stated else ""),
            (*stated.items(),),
            on_demand,
            True,
        )
