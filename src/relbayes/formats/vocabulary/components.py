"""The headings of a table of components, with their records and priors."""

from __future__ import annotations

from relbayes.tables.columns.roles import COUNT_ROLE, COUNTS
from relbayes.tables.words.vocabulary import Role

_PRIOR = r"((prior|generic) )?"
COMPONENTS = {
    **COUNTS,
    "plant": COUNTS["plant"]._replace(named_only=True),
    "count": COUNT_ROLE._replace(
        meaning="number of units that each had this exposure",
        names="",
        weak="",
        hints=rf"{COUNT_ROLE.hints}|^(counts?|number|qty|quantity)$",
    ),
    "generic": Role(
        "code of an industry prior", "text", r"(generic|industry)( prior)?( code| id)?|template"
    ),
    "prior": Role(
        "family of the prior",
        "text",
        r"prior( type| family| distribution| dist)?",
        weak=r"distribution( type)?|dist|family",
    ),
    "alpha": Role(
        "prior's alpha", "number", rf"{_PRIOR}(alpha|\u03b1)( prior)?", hints=r"^a$|\bshape\b"
    ),
    "beta": Role("prior's beta", "number", rf"{_PRIOR}(beta|\u03b2)( prior)?", hints=r"^b$"),
    "median": Role("prior's median", "number", rf"{_PRIOR}median( prior)?"),
    "sd": Role(
        "prior's standard deviation",
        "number",
        rf"{_PRIOR}(sd|stdev|(std|standard) dev(iation)?)( prior)?",
    ),
    "error_factor": Role(
        "prior's error factor", "number", rf"{_PRIOR}(error factor|ef)( prior)?", hints=r"\bef\b"
    ),
    "mean": Role(
        "prior's mean",
        "number",
        rf"{_PRIOR}mean( prior)?",
        hints=r"\b(prior|generic|industry|handbook|oreda)\b|^(mean|median) (per|rate|failure rate|prob)",
    ),
    "name": Role(
        "name",
        "text",
        r"name|(component|equipment|item|basic event)( name| type)?",
        weak=r"(asset|tag|unit|system|event|part|device)( name| id| number)?|description|id|type|"
        r"(component|equipment|item) (id|number)|(failure )?mode|komponente",
    ),
}
