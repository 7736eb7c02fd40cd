"""The headings of an FMECA worksheet, and of a list of parts."""

from __future__ import annotations

from relbayes.tables.columns.roles import COUNT_ROLE, PERIODIC
from relbayes.tables.words.vocabulary import AFTER, Role


def _rating(meaning: str, words: str, hints: str) -> Role:
    return Role(
        meaning,
        "text",
        rf"((initial|current) )?({words})( (rating|rank|ranking|score|index))?( 1)?",
        hints=hints,
    )


RATINGS = {
    "severity": _rating("severity", "severity|sev|s", r"sever|\bsev\b"),
    "occurrence": _rating("occurrence", "occurr?[ea]nce|occ|occur|o", r"occur|\bocc\b")._replace(
        weak=r"likelihood|probability|frequency|prob|p"
    ),
    "detection": _rating(
        "detection", "detection|detectability|detect|det|d", r"detec|\bdet\b|discover"
    ),
}
FMECA = {
    "mode": Role(
        "failure mode", "text", r"(potential )?(failure )?modes?", weak=r"failures?|fault"
    ),
    "item": Role(
        "item",
        "text",
        r"item|component|part",
        weak=r"(item|component|part|process step)( name| function)|equipment|process step",
    ),
    "cause": Role(
        "cause", "text", r"(potential )?cause", weak=r"(potential |failure |root )?cause.*"
    ),
    "rater": Role("rater", "text", r"rater|expert|assessor"),
    **RATINGS,
    **{
        f"{name}_after": Role(
            f"{name} after the action",
            "text",
            rf"({AFTER}) {role.names}|{role.names} ({AFTER})( actions?)?",
        )
        for name, role in RATINGS.items()
    },
    "rate": Role(
        "failure rate", "number", rf"{PERIODIC}(part )?(failure )?rate|lambda( p)?|\u03bb ?p?"
    ),
    "mode_ratio": Role("mode ratio", "number", r"(failure )?mode ratio"),
    "effect_probability": Role("effect probability", "number", r"(failure )?effect probability"),
    "time": Role("operating time", "number", r"((operating|mission) )?time"),
    "error_factor": Role("error factor", "number", r"error factor|ef"),
}

PARTS = {
    "quantity": COUNT_ROLE._replace(names=rf"{COUNT_ROLE.names}|(qty|quantity) per \w+", weak=""),
    "rate": Role(
        "failure rate", "number", rf"{PERIODIC}((base|part) )?(failure )?rate|lambda( [bg])?|fit"
    ),
    "part": Role("part", "text", r"(part|component|item)( name| type)?", weak="description|name"),
}
