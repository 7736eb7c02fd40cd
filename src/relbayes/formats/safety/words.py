"""The words in a table of safety functions: votings, targets, modes of demand and capabilities."""

from __future__ import annotations

import re

from relbayes.systems.safety.architecture import Demand
from relbayes.systems.safety.voted_groups import MOST_CHANNELS
from relbayes.tables.columns.column import Column, is_empty
from relbayes.tables.words import numbers

_DEMANDS: dict[str, Demand] = {"low": "low", "high": "high", "continuous": "high"}
_SUBSYSTEMS = {
    "final element": r"valve|actuator|solenoid|positioner|booster|contactor|breaker|sov|sdv|esdv|xv|exhaust",
    "sensor": r"sensor|transmitter|barrier|isolator|impulse|thermocouple|rtd|amplifier|seal|switch|detector",
}


def one_leg(one: str, other: str) -> bool:
    """Return whether two names are of different parts of one channel, as a valve and its actuator are."""
    for pattern in _SUBSYSTEMS.values():
        first, second = (
            {*re.findall(rf"\b({pattern})s?\b", name.casefold())} for name in (one, other)
        )
        if first and second and first != second:
            return True
    return False


def listed(text: str) -> list[str]:
    """Return the names in a cell that may have several."""
    return [name.strip() for name in re.split(r"[;,\n]", text) if name.strip()]


def voting(column: Column, row: int) -> tuple[int, int]:
    """Return k and n from a cell such as 2oo3."""
    text = column.texts()[row]
    found = re.fullmatch(r"(\d+)[ -]*(?:oo|out[ -]of|of|v)[ -]*(\d+) *(d?)", text.casefold())
    if found and found[3]:
        column.refuse(
            row,
            f"is {text!r}, for which there is no formula here. Write {found[1]}oo{found[2]}, which "
            "takes no credit for switching over on a diagnosis.",
        )
    if not found or not 1 <= int(found[1]) <= int(found[2]) <= MOST_CHANNELS:
        shown = "empty" if is_empty(text) else repr(text)
        column.refuse(
            row,
            f"is {shown}, which is no voting. Write how many channels must work out of how many, with "
            "two letters o between, as in 1oo1 or 2oo3.",
        )
    return int(found[1]), int(found[2])


def target(column: Column, row: int) -> float:
    """Return a cell's target: a SIL from 1 to 4, or a limit below 1 on the PFD or PFH."""
    text = column.texts()[row]
    word, figure = re.findall(r"^(sil|rrf|pfd|pfh|)[ -]*(.*)", text.casefold(), re.S)[0]
    word = word or ("rrf" if "rrf" in column.heading.text else "")
    value = numbers.parse(figure, column.decimal or ".") or 0
    value = 1 / value if word == "rrf" and value > 1 else value
    if not (value in (1, 2, 3, 4) and word in ("", "sil")) and not (
        0 < value < 1 and word != "sil"
    ):
        column.refuse(
            row,
            f"is {text!r}. Give a SIL from 1 to 4, a limit such as 0.005, or a factor such as RRF 200.",
        )
    return value


def demand(column: Column, row: int) -> Demand:
    text = column.texts()[row]
    if (word := text.casefold().split()[0]) not in _DEMANDS:
        column.refuse(row, f"must be low, high or continuous, not {text!r}.")
    return _DEMANDS[word]
