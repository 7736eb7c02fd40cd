"""The headings and the words of a layer-of-protection analysis."""

from __future__ import annotations

from relbayes.formats.vocabulary.components import COMPONENTS
from relbayes.tables.columns.roles import COUNTS
from relbayes.tables.words.vocabulary import Role

_PER = r"( per \w+)?"
SHARED = {
    "scenario": Role(
        "scenario",
        "text",
        r"(hazard(ous)? )?scenario( name| id| description)?",
        weak=r"(impact|hazardous) event( description)?|consequence|hazard",
    ),
    "cause": Role(
        "cause", "text", r"((initiating|initial) )?(cause|event)( description)?|initiator|ie"
    ),
    "tolerable": Role(
        "tolerable frequency",
        "text",
        rf"(tolerable|target|acceptable)( (risk|mitigated|event))*( (frequency|freq|likelihood))?{_PER}|"
        rf"tmel{_PER}|risk (tolerance|target|criteri(on|a)){_PER}",
    ),
    "source": Role("source of the figures", "text", r"(data )?source|reference|justification"),
}
LONG = SHARED | {
    "kind": Role("kind of factor", "text", r"kind|(factor )?type|role|category"),
    "name": Role("name", "text", r"(factor )?name|factor", weak=r"description|safeguard|layer|ipl"),
    "value": Role("value", "text", r"value|mean", weak=r"pfd|probability|frequency|figure"),
    "device": Role("shared device", "text", r"(shared )?devices?|shares|uses|depends|tags?"),
    "lower": Role("expert's 5th percentile", "number", r"low(er)?( bound)?|p ?0?5|5"),
    "upper": Role("expert's 95th percentile", "number", r"(upper|high)( bound)?|p ?95|95"),
    **{role: COMPONENTS[role] for role in ("error_factor", "generic", "prior", "alpha", "beta")},
    **{role: COUNTS[role] for role in ("failures", "exposure", "demands")},
}
WIDE = SHARED | {
    "frequency": Role(
        "frequency of the initiating event",
        "text",
        rf"((initiating|initiation|initiator|ie|cause)( event| cause)? )?(frequency|freq|"
        rf"likelihood){_PER}|ief{_PER}|iel{_PER}",
    ),
}
KINDS = {
    "initiator": r"initiat(or|ing( event| cause)?)|ie|cause",
    "enabling": r"enabl(er|ing( condition| event| factor)?)",
    "layer": r"((independent )?protection )?layer|ipl|safeguard|barrier|sif|bpcs|control",
    "modifier": r"(conditional )?modifier|cm",
    "device": r"(shared )?device",
}
ENABLING = r"enabl|time (at )?risk|campaign"
MODIFIER = (
    r"modifier|ignition|occup(an|ied)|presen(ce|t)|fatal|injur|vulnerab|\bcm\b|personnel|explosion"
)
CONTROL = r"\b(bpcs|dcs|control)\b"
_RESULT_WORD = (
    r"total|required|needed|residual|overall|combined|achieved|actual|sil|row|item|node|rev|"
    r"number|id|ref"
)
COMPUTED = (
    r"mitigated|intermediate|\b(freq|frequency|likelihood|risk|ratio|target|gap|mel|severity|year|yr)\b|"
    rf"^rrf$|^((sif|pfd|rrf|ipls?) )*({_RESULT_WORD})( ({_RESULT_WORD}|sif|pfd|rrf|ipls?))*$"
)
"""The headings of a worksheet's own results and labels, which are left aside."""
SAFEGUARD = (
    r"\b(ipls?|pfd|rrf|psv|prv|prd|bpcs|dcs|sif|sis|esd)\b|layer|alarm|operator|relief|rupture|bund|d[iy]ke|"
    r"control|trip|design|mitigation|valve|interlock|flare|vent\b|deluge|barrier|safeguard|procedur|access|"
    r"detect|protect|shutdown|containment"
)
