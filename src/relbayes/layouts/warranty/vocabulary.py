"""The headings of a table of shipments and returns."""

from __future__ import annotations

from relbayes.tables.columns.roles import counted, dated
from relbayes.tables.words.vocabulary import Role

WARRANTY = {
    "shipped": Role(
        "number shipped",
        "number",
        counted(r"shipped|shipments?|sold|sales|delivered|produced|built|installed|service|ship"),
        weak=r"count|qty|quantity|units|pcs|pieces|freq|frequency|population",
        never=r"\b(cum\w*|eur|usd|gbp|value|revenue|price|cost)\b",
    ),
    "returns": Role(
        "number returned",
        "number",
        counted(r"(pcs )?returned|returns|claims?|failed|failures|defects|rejects"),
    ),
    "returned_on": Role(
        "date or period of return",
        "text",
        dated(r"(month |period )?(return(ed)?|claim|fail(ed|ure)?|repair)( period)?"),
    ),
    "sold_on": Role(
        "date or period of shipment",
        "text",
        dated(
            r"(month |period )?(ship(ped|ment)?|sold|sales?|purchased?|deliver(y|ed)|service|"
            r"install(ed|ation)?|production)( period)?"
        ),
        weak=r"date|month|period|quarter|week|year|cohort",
    ),
    "serial": Role("serial number", "text", r"(serial|unit|sn|vin)( number| id)?|id"),
}
