"""The headings of a table of experts' answers."""

from __future__ import annotations

from relbayes.tables.words.vocabulary import Role

EXPERTS = {
    "expert": Role(
        "expert",
        "text",
        r"(expert|assessor|respondent|panell?ist|rater|judge)( name| id| number)?",
        weak=r"name|person|sme|engineer",
    ),
    "item": Role(
        "question",
        "text",
        r"(item|question|variable)( name| id)?",
        weak=r"parameter|quantity|event",
    ),
    "realisation": Role(
        "true value",
        "number",
        r"reali[sz](ation|ed)( value)?|(true|actual|known|observed|seed)( value| answer)?|truth",
        hints=r"\b(reali[sz]\w+|true|actual|answer|outcome|correct)\b",
    ),
    "unit": Role("unit of the answer", "text", r"units?|uom"),
    "scale": Role("scale", "text", r"(background )?scale|background( measure)?"),
}
QUANTILE_HINTS = r"\b((low|high|min|max|pessim|optim)\w*|upper|best|likely|percentile|quantile)\b"
