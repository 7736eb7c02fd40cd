"""Numbers and tables as text, with no more digits than the Monte Carlo error supports."""

from __future__ import annotations

import html
import math
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

_EXACT_DIGITS = 6
_UNPRINTED = ("Cc", "Cf", "Cs", "Zl", "Zp")


def figure(value: float, error: float) -> str:
    """Write `value` down to the first digit that `error` puts in doubt."""
    if math.isnan(value):
        return "none"
    if value == 0 or math.isinf(value):
        return f"{value + 0.0:g}"
    if not error > 0:
        # A probability close to 1 has its significant digits after its nines.
        nines = -math.floor(math.log10(1 - value)) - 3 if 0.999 < value < 1 else 0
        return _written(value, min(_EXACT_DIGITS + nines, 16), trim=True)
    doubt = math.floor(math.log10(3) + math.log10(min(error, 1e308)))

    def digits_of(number: float) -> int:
        return min(max(math.floor(math.log10(abs(number))) - doubt + 1, 1), 15)

    # Rounding 0.0996 up to 0.100 moves the leading digit, so count again afterwards.
    rounded = float(f"{value:.{digits_of(value) - 1}e}")
    return _written(value, digits_of(value if math.isinf(rounded) else rounded), trim=False)


def _written(value: float, digits: int, *, trim: bool) -> str:
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    exponent = int(power)
    plain = -2 <= exponent < 6
    text = (
        f"{float(f'{mantissa}e{power}'):.{max(digits - 1 - exponent, 0)}f}" if plain else mantissa
    )
    if trim and "." in text:
        text = text.rstrip("0").rstrip(".")
    return text if plain else f"{text}e{exponent}"


def rounded(value: float, digits: int = 4) -> str:
    """Write a number that has no Monte Carlo error, without trailing zeros."""
    return _written(value, digits, trim=True) if value and math.isfinite(value) else f"{value:g}"


def printable(text: object) -> str:
    """Return users' text with its control characters escaped, so that it cannot drive a terminal."""
    if str(text).isprintable():
        return str(text)
    return "".join(
        ascii(char)[1:-1]
        if unicodedata.category(char) in _UNPRINTED or char in "\ufffe\uffff"
        else char
        for char in str(text)
    )


def warning_lines(warnings: Iterable[str]) -> list[str]:
    return [printable(f"Warning: {warning}") for warning in warnings]


def html_warnings(warnings: Iterable[str]) -> str:
    return "".join(f"<p><b>Warning:</b> {html_text(warning)}</p>" for warning in warnings)


def label_text(label: object) -> str:
    return f"{label:.8g}" if isinstance(label, float) else str(label)


def with_intervals(frame: Any) -> Any:
    """Mark a DataFrame in which "x lower" and "x upper" are the interval of the column "x"."""
    frame.attrs["intervals"] = True
    return frame


def _joined_intervals(frame: Any) -> tuple[Any, list[str]]:
    """Return the frame with each interval beside its figure, as text, and the names of those columns."""
    names = [name for name in frame.columns if f"{name} lower" in frame.columns]
    joined = frame.drop(columns=[f"{name} {end}" for name in names for end in ("lower", "upper")])
    for name in names:
        rows = frame[[name, f"{name} lower", f"{name} upper"]].itertuples(index=False)
        joined[name] = [_with_interval(*row) for row in rows]
    return joined, names


def _with_interval(value: float, lower: float, upper: float) -> str:
    if math.isnan(value) or lower == upper:
        return _cell(value, 3)
    return f"{rounded(value, 2)} ({rounded(lower, 2)} to {rounded(upper, 2)})"


def frame_cells(
    frame: Any, joined: bool = True
) -> tuple[list[str], list[list[str]], Collection[int]]:
    """Return a DataFrame of text and statistics as the arguments of `text_table`.

    With `joined`, a frame that is marked by `with_intervals` has each interval in the cell of its figure.
    """
    figures: list[str] = []
    if joined and frame.attrs.get("intervals"):
        frame, figures = _joined_intervals(frame)
    digits = frame.attrs.get("digits", [3] * len(frame.columns))
    rows = [[_joined(name), *map(_cell, row, digits)] for name, *row in frame.itertuples(name=None)]
    numeric = [
        i
        for i, (name, kind) in enumerate(frame.dtypes.items(), 1)
        if kind.kind in "iuf" or name in figures
    ]
    return [_joined(tuple(frame.index.names)), *map(_joined, frame.columns)], rows, numeric


def _joined(labels: object) -> str:
    parts = labels if isinstance(labels, tuple) else [labels]
    return ", ".join(label_text(part) for part in parts if part is not None)


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else rounded(value, digits)
    return "" if value is None else str(value)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    spacing = (char for char in text if not unicodedata.combining(char))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in spacing)


def text_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], numeric: Collection[int]
) -> str:
    """Return a table as aligned text. The columns in `numeric` are aligned to the right."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]

    def padded(index: int, cell: str) -> str:
        gap = " " * (widths[index] - _width(cell))
        return gap + cell if index in numeric else cell + gap

    return "\n".join(
        "  ".join(padded(i, cell) for i, cell in enumerate(line)).rstrip() for line in lines
    )


def html_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], numeric: Collection[int]
) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        sides = ["right" if i in numeric else "left" for i in range(len(cells))]
        cell = '<{0} style="text-align:{1}">{2}</{0}>'
        pairs = zip(sides, map(html_text, cells), strict=True)
        return f"<tr>{''.join(cell.format(tag, *pair) for pair in pairs)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"


def html_text(text: object) -> str:
    # A notebook would typeset what lies between two dollar signs, unless they are in separate elements.
    return html.escape(printable(text)).replace("$", "<span>$</span>")


def row_name(name: str, coords: Mapping[str, Any]) -> str:
    return f"{name}[{', '.join(map(label_text, coords.values()))}]" if coords else name
