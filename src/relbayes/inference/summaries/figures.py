"""Numbers that are read from the draws and have no interval of their own, with their Monte Carlo error."""

from __future__ import annotations

from typing import Any, Self

from relbayes.core.graph.stated import Amount
from relbayes.inference.summaries.display import rounded


class _WithError:
    mcse: float

    def __new__(cls, value: Any, mcse: float = 0.0) -> Self:
        figure = super().__new__(cls, value)  # type: ignore[call-arg]
        figure.mcse = float(mcse)
        return figure


class Figure(_WithError, Amount):
    """A float that has its Monte Carlo standard error as `mcse`."""


class Setting(Figure):
    """A chosen value, such as a test interval, found from the draws. It prints its Monte Carlo error."""

    def __repr__(self) -> str:
        return with_error(f"{float.__repr__(self)} {self.meaning.unit_text}".strip(), self.mcse)

    def __format__(self, spec: str) -> str:
        return format(float(self), spec)


class WholeSetting(_WithError, int):
    """A chosen count, such as a stock of spares, found from the draws. It prints its Monte Carlo error."""

    def __repr__(self) -> str:
        return with_error(int.__repr__(self), self.mcse)

    def __format__(self, spec: str) -> str:
        return format(int(self), spec)


def with_error(text: str, mcse: float) -> str:
    return f"{text} (Monte Carlo error {rounded(mcse, 2)})" if mcse else text
