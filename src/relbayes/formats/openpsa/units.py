"""The units that a model states, and the one unit of time that they are converted to."""

from __future__ import annotations

import math

from relbayes.core.graph.stated import named_unit
from relbayes.core.graph.units import HOURS, UNKNOWN, YEARS, TimeUnit
from relbayes.formats.openpsa.document import Document
from relbayes.formats.openpsa.elements import Element

# The power of time in each unit, and its size in hours to that power.
_UNITS = {
    "hours": (1, 1.0),
    "years": (1, 8760.0),
    "hours-1": (-1, 1.0),
    "years-1": (-1, 1 / 8760),
    "fit": (-1, 1e-9),
}
_PLAIN = ("", "bool", "int", "float", "demands")
_CONVERSIONS = (8760, 8766, 8784, 365, 365.25, 1e9)
TIME_UNIT = "time-unit"
"""The model attribute in which relbayes writes its unit of time, since the format cannot state them all."""
_SUMS = ("add", "sub", "min", "max", "mean")
_KINDS = {1: "a time", -1: "a rate", 0: "a plain number"}


def _stated(element: Element) -> tuple[int, float] | None:
    unit = element.get("unit")
    if unit not in (*_UNITS, *_PLAIN):
        element.refuse(
            f"the unit {unit!r} is unknown. The format has {', '.join([*_UNITS, *_PLAIN[1:]])}."
        )
    return _UNITS.get(unit)


class Units:
    """The model's unit of time, and the conversions to it.

    It is the declared unit, or that of the mission time. Otherwise it is the year if the files state no other
    unit, and else the hour.
    """

    def __init__(self, document: Document) -> None:
        self._document = document
        initiators = [each.element for each in document.definitions["initiating-event"]]
        starts = {each["name"] for start in initiators for each in start.within("parameter")}
        starts |= {name for start in initiators if (name := start.attribute("frequency"))}
        stating = [
            each
            for root in document.roots
            for each in root.within("define-parameter", "parameter", "system-mission-time")
            if _stated(each) and each.get("name") not in starts
        ]
        missions = [each for each in stating if each.tag == "system-mission-time"]
        for each in missions:
            self.require(each, 1)
        yearly = {each.get("unit")[0] for each in missions or stating} == {"y"}
        implied = YEARS if yearly else HOURS
        self.unit = self._declared() or (implied if stating else UNKNOWN)
        """The model's unit, if its files state any."""
        self.hours = (self.unit.base and self.unit.base.hours) or 1.0
        self.any = bool(stating or starts)
        name = self.unit.text() or "hours"
        converted = sorted({each.get("unit") for each in stating if self.scale(each) != 1})
        self.notes: tuple[str, ...] = (
            (f"The model's times are in {name}, and so is the mission time t.",)
            if converted or name != "hours"
            else ()
        )
        if converted:
            self.notes += (f"Figures in {' and '.join(converted)} were converted to that.",)

    def _declared(self) -> TimeUnit:
        names = {root.attribute(TIME_UNIT): root for root in self._document.roots}
        units = {named_unit(name, TIME_UNIT): root for name, root in names.items() if name}
        if len(units) > 1:
            [*units.values()][1].refuse(
                f"the files are in {' and in '.join(unit.text() for unit in units)}. Write them as one "
                "model, which converts them."
            )
        return next(iter(units), UNKNOWN)

    def power(self, element: Element) -> float:
        """Return the power of time in an expression, as far as its stated units tell."""
        if element.tag in ("parameter", "define-parameter"):
            return (self._unit(element) or (0,))[0]
        if element.tag not in (*_SUMS, "mul", "div", "neg", "abs"):
            return int(element.tag == "system-mission-time")
        first, *others = map(self.power, element.children(1))
        if element.tag in ("mul", "div"):
            return first + (sum(others) if element.tag == "mul" else -sum(others))
        return next(filter(None, [first, *others]), 0)

    def scale_of_term(self, element: Element, term: Element) -> float:
        """Return the factor that converts a sum's term without a unit.

        The term is taken to be in the unit of the parameter that is being defined, or else of the other
        terms.
        """
        if element.tag not in _SUMS or self.is_stated(term) or not self.is_stated(element):
            return 1.0
        power = self.power(element)
        owner = next(element.xml.iterancestors("define-parameter"), element.xml)
        stated = [_UNITS.get(owner.get("unit")), *map(self._unit, element.within("parameter"))]
        own, *others = (unit[1] if unit and unit[0] == power else None for unit in stated)
        sizes = {own} if own else set(filter(None, others))
        if len(sizes) > 1:
            term.refuse(
                "this term states no unit, and is added to figures in two. Make it a parameter with a unit."
            )
        return sizes.pop() / self.hours**power if sizes else 1.0

    def _unit(self, element: Element) -> tuple[int, float] | None:
        """Return the power of time and the size of an element's unit, or None.

        A reference has its parameter's unit, which it may restate as another of the same kind.
        """
        own = _stated(element)
        if element.tag != "parameter":
            return own
        definition = self._document.find("parameter", element)
        defined = _stated(definition.element)
        written = [each.get("unit") for each in (definition.element, element)]
        if all(written) and "float" not in written and (own or (0,))[0] != (defined or (0,))[0]:
            element.refuse(
                f"{definition.name!r} is used in {written[1]}, but is defined in {written[0]} at "
                f"{definition.element.place}. Correct one of them."
            )
        return defined or own

    def scale(self, element: Element) -> float:
        """Return the factor from the element's unit to the model's."""
        unit = self._unit(element) if self.any else None
        return 1.0 if unit is None else unit[1] / self.hours ** unit[0]

    def is_yearly(self, element: Element) -> bool:
        return self._unit(element) == _UNITS["years-1"]

    def is_stated(self, element: Element) -> bool:
        return self.any and any(map(self._unit, element.within("parameter", "system-mission-time")))

    def require(self, element: Element, power: int) -> None:
        if (unit := self._unit(element)) and unit[0] != power:
            name = element.get("name") or element.tag
            element.refuse(
                f"{name!r} is {_KINDS[unit[0]]} by its unit, but is used as {_KINDS[power]}."
            )

    def is_converted_by_hand(self, element: Element) -> bool:
        """Return whether an expression multiplies or divides a figure with a unit by a number like 8760."""
        if element.tag not in ("mul", "div") or not self.is_stated(element):
            return False
        figures = [
            each.content()[0][1]["value"] or 0
            for each in element.children()
            if each.tag in ("float", "int")
        ]
        found = any(
            math.isclose(x, n**power, rel_tol=2e-3)
            for x in figures
            for n in _CONVERSIONS
            for power in (1, -1)
        )
        # A rate per hour times 8760 is more likely a year's failures.
        return found and any(
            self._size(each) != 1 for each in element.within("parameter", "system-mission-time")
        )

    def _size(self, element: Element) -> float:
        return (self._unit(element) or (0, 1.0))[1]
