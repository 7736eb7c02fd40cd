"""The words that any table may hold, and the `Role` of a column."""

from __future__ import annotations

from typing import Literal, NamedTuple

YEAR = 8760.0
TIME_UNITS = {
    1 / 3600: "second seconds sec secs s",
    1 / 60: "minute minutes min mins",
    1.0: "hour hours hr hrs h stunden heures horas",
    24.0: "day days d tage jours",
    168.0: "week weeks wk wks w",
    YEAR / 12: "month months mo monate mois",
    YEAR: "year years yr yrs y a annum jahre",
}
DISTANCE_UNITS = {
    1.0: "km kms kilometre kilometres kilometer kilometers",
    1.609344: "mile miles mi mileage",
}
COUNTED_UNITS = (
    "cycle demand start landing flight revolution rev operation actuation stroke round shot page"
)
MULTIPLES = {"k": 1e3, "kilo": 1e3, "thousand": 1e3, "mega": 1e6, "million": 1e6, "billion": 1e9}
# Outside brackets these may be something else: a calendar year, a minimum, a letter.
UNITS_ONLY_IN_BRACKETS = (
    "s second min minute d day w week mo month y a year yr mi cycle start starts demand demands "
    "landing flight revolution rev operation actuation stroke round shot page"
)
NOT_A_UNIT = r"|count|counts|number|pcs|pieces|units?|qty|each|ea|total|text|date|approx|actual"

FILLERS = "of the in at on to for is was"
NUMBER_WORDS = r"no|nos|nr|num|nb|n|numbers|anzahl"

MISSING = {"", "-", "--", "\u2013", "\u2014", "*", ".", "na", "n/a", "nan", "nat", "null", "none"}
UNCALCULATED = "(never calculated)"
UNKNOWN_CAUSE = (
    r"\?+|unk\.?|tbd|unbekannt|((root )?cause |mode )?(unknown|unclear|undetermined|unidentified|unspecified|"
    r"not (known|determined|identified|recorded|specified))( cause| mode)?"
)
TOTAL = r"(grand |sub ?-?|overall )?totals?|sums?|summe|gesamt|zwischensumme|\u03c3"
SUMMARY = r"all|overall|average|avg|mean|median|min(imum)?|max(imum)?|count|st(an)?d(ard)? ?dev\w*|mt[tb]f"
REMARK = r"[#*`]|(notes?|sources?|page|printed|generated|exported|created|report|end of)\b|.*: "

Holds = Literal["time", "number", "moment", "status", "text"]


class Role(NamedTuple):
    """A purpose that a column can serve, with the patterns of the headings that indicate it."""

    meaning: str
    holds: Holds
    names: str = ""
    """The pattern of a whole heading, without its unit, brackets and fillers."""
    within: str = ""
    """A pattern that may be found anywhere in a heading."""
    weak: str = ""
    """A pattern like `names`, which counts only if no other column is a candidate."""
    never: str = ""
    """A pattern that rules a heading out."""
    hints: str = ""
    """A pattern, found anywhere in a heading, that is only a reason to ask the user."""
    named_only: bool = False
    """Whether the user must name the column. Such a role changes the model, so it is only suggested."""


AFTER = r"after|new|revised|residual|post|final|resulting"
# The sheets of a template that hold no records.
GUIDE_SHEET, SETTINGS_SHEET = "relbayes guide", "relbayes settings"
TRUTHS = {
    "true": 1,
    "yes": 1,
    "y": 1,
    "ja": 1,
    "wahr": 1,
    "false": 0,
    "no": 0,
    "n": 0,
    "nein": 0,
    "falsch": 0,
}
