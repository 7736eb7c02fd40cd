import pytest

import relbayes as rb
from relbayes.formats.component_table import read_components

HEADER = "name,plant,failures,exposure,demands,prior,alpha,beta,mean,median,error_factor\n"


@pytest.fixture
def read(tmp_path):
    def read(rows):
        (tmp_path / "t.csv").write_text(HEADER + rows)
        return read_components(tmp_path / "t.csv").components

    return read


def rate(prior=None):
    return rb.FailureRate("x", prior, failures=1, exposure=90)


def probability(prior=None):
    return rb.FailureProbability("x", prior, failures=1, demands=90)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("x,,1,90", rate()),
        ("x,,1,,90,Jeffreys", probability()),
        ("x,,1,90,,gamma,2,400", rate(rb.Gamma(shape=2, rate=400))),
        ("x,,1,90,,,2,400,0.005,0.0042,2.8", rate(rb.Gamma(shape=2, rate=400))),
        ("x,,1,90,,gamma,,,0.01,,3", rate(rb.Gamma(mean=0.01, error_factor=3))),
        ("x,,1,,90,BETA,2,400", probability(rb.Beta(alpha=2, beta=400))),
        ("x,,1,90,,Log-normal,,,,0.01,3", rate(rb.LogNormal(median=0.01, error_factor=3))),
        ("x,,1,,90,lognormal,,,0.01,,3", probability(rb.LogNormal(mean=0.01, error_factor=3))),
        ("x,,1,90,,constrained,,,0.01", rate(rb.Gamma(shape=0.5, rate=50))),
        ("x,,,,,beta,2,400", rb.FailureProbability("x", rb.Beta(alpha=2, beta=400))),
        ("x,,,,,gamma,2,400\nx,,1,90", rate(rb.Gamma(shape=2, rate=400))),
        ("x,,1,90\ny,,0,5\nx,,2,10", rb.FailureRate("x", failures=[1, 2], exposure=[90, 10])),
        (
            "x,A,1,90\nx,B,2,10",
            rb.PlantRates("x", plant=["A", "B"], failures=[1, 2], exposure=[90, 10]),
        ),
        (
            "x,A,1,,90,logitnormal",
            rb.PlantProbabilities("x", rb.LogitNormal, plant=["A"], failures=[1], demands=[90]),
        ),
    ],
)
def test_rows_become_components(read, rows, expected):
    assert read(rows)["x"] == expected


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("x,,-1,90", "failures cannot be negative"),
        ("x,,1.5,90", "failures must be a whole number"),
        ("x,,5,,4", "failures cannot be more than the demands"),
        ("x,,1", "'x' has failures, but no exposure"),
        ("x,,NaN,90", "failures is missing"),
        ("x", "'x' has neither data nor"),
        (",,1,90", "name is empty"),
        ("a,,1,,90", "'a' has both exposure and demands"),
        ("a,,1", "exposure is missing"),
        ("a,,1,90,,gamma,3,400", "'a' has another prior here"),
        ("x,,1,90,,gama,2,400", "Did you mean 'gamma'"),
        ("x,,1,90,,gamma,2", "needs alpha and beta, or mean and error_factor"),
        ("x,,1,90,,,,,0.1,,3", "must say which family"),
        ("x,,1,90,,beta,2,400", "a beta prior is for demands"),
        ("x,,1,90,,gamma,2,0.0025,0.005", "beta is its rate"),
        ("x,,1,90,,lognormal,,,,0.01,0.5", "error_factor must be"),
        ("x,A,1,90,,constrained", "population is learned"),
    ],
)
def test_errors_name_the_line(read, row, message):
    with pytest.raises(rb.InputError, match=f"t.csv, line 3: .*{message}"):
        read(f"a,,1,90,,gamma,2,400\n{row}")
