"""The names that options take, and the public classes that they stand for."""

FAMILIES = {
    "weibull": "Weibull",
    "weibull3": "Weibull3",
    "exponential": "Exponential",
    "gamma": "Gamma",
    "lognormal": "LogNormal",
    "normal": "Normal",
    "truncated-normal": "TruncatedNormal",
    "smallest-gumbel": "SmallestGumbel",
    "largest-gumbel": "LargestGumbel",
    "loglogistic": "LogLogistic",
    "lomax": "Lomax",
    "uniform": "Uniform",
    "mixture": "Mixture",
    "defective": "DefectiveSubpopulation",
    "bathtub": "Bathtub",
    "piecewise": "PiecewiseExponential",
    "geometric": "Geometric",
    "negative-binomial": "NegativeBinomial",
    "poisson": "Poisson",
}

STRESSES = {
    "linear": "Linear",
    "arrhenius": "Arrhenius",
    "eyring": "Eyring",
    "inverse-power": "InversePower",
    "coffin-manson": "CoffinManson",
}

PROCESSES = {
    "power-law": "PowerLaw",
    "homogeneous": "HomogeneousPoisson",
    "linear": "LinearIntensity",
    "log-linear": "LogLinearIntensity",
    "renewal": "Renewal",
    "trend-renewal": "TrendRenewal",
    "age-reduction": "AgeReduction",
    "intensity-reduction": "IntensityReduction",
    "brown-proschan": "BrownProschan",
    "musa": "Musa",
    "jelinski-moranda": "JelinskiMoranda",
}

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
MODEL_SUFFIXES = {
    "table": TABLE_SUFFIXES,
    "open-psa": (".xml", ".opsa"),
    "galileo": (".dft", ".gal"),
    "python": (".py", ".pyw"),
}
TEMPLATES = (
    "fleet",
    "sil",
    "lopa",
    "availability",
    "life",
    "experts",
    "run",
    "blocks",
    "update",
    "repairs",
    "warranty",
    "fmeca",
)
