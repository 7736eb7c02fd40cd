import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import seeded

import relbayes as rb
from relbayes.layouts.lives.reader import gather_lives
from relbayes.tables.columns.arguments import gather
from relbayes.tables.columns.table import Wanted

PLAIN = "plant,failures,exposure\nGösgen,3,61000.5\nZion,0,0.0015\n"
EUROPEAN = "plant;failures;exposure\r\nGösgen;3;61.000,5\r\nZion;0;1,5E-03\r\n"


def read(data):
    records = gather(
        "test", data, dict.fromkeys(["plant", "failures", "exposure"]), texts=["plant"]
    )
    return (
        records["plant"].labels(),
        records["failures"].counts().tolist(),
        records["exposure"].amounts().tolist(),
    )


def saved(tmp_path, content, name="records.csv"):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return tmp_path / name


EXPECTED = (["Gösgen", "Zion"], [3, 0], [61000.5, 0.0015])


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        EUROPEAN.encode("cp1252"),
        "sep=;\n" + EUROPEAN,
        PLAIN.replace("\n", "\r"),
        "Failures, 2024\n\n" + PLAIN.replace("\n", "\n,,\n\n"),
        ' PLANT , Failures ,"Exposure",\n"Gösgen", 3.0, "61,000.5",\nZion ,0, 1.5e-3,',
        "exposure|failures|plant\n61\u202f000.5|3|Go\u0308sgen\n.0015|0|Zion\n",
    ],
)
def test_text_as_people_save_it(tmp_path, content):
    assert read(saved(tmp_path, content)) == EXPECTED


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(tmp_path / "records.xlsx")
    return tmp_path / "records.xlsx"


ROWS = [
    ["Pump log"],
    [],
    [None, "Plant", "Failures", "Exposure"],
    [None, "Gösgen", 3, 61000.5],
    [],
    [None, "Zion", "0", 0.0015],
]


def test_workbooks(tmp_path):
    assert read(workbook(tmp_path, notes=[["About"]], data=ROWS)) == EXPECTED
    path = workbook(tmp_path, old=ROWS[:4], new=ROWS)
    with pytest.raises(rb.InputError, match="on the sheets 'old', 'new'"):
        read(path)
    assert read(rb.Table(path, sheet="new")) == EXPECTED
    with pytest.raises(rb.InputError, match="sheet 'data', row 7: Exposure .*never calculated"):
        read(workbook(tmp_path, data=[*ROWS, [None, "C", 1, "=2*4"]]))


def test_frames():
    frame = pd.DataFrame(dict(zip(["Plant", "failures", "exposure"], EXPECTED, strict=True)))
    assert read(frame) == read(frame.set_index("Plant")) == read(frame.convert_dtypes()) == EXPECTED
    with pytest.raises(rb.InputError, match=r"row 2 \(index 1\): exposure is missing"):
        read(frame.assign(exposure=[1, np.nan]))
    assert read(frame.assign(exposure=pd.to_timedelta([1, 2], "D")))[2] == [24, 48]
    with pytest.raises(rb.InputError, match="must be a plain number"):
        read(frame.assign(exposure=pd.to_datetime(["2020-01-01", "2021-01-01"])))


def test_a_stated_decimal_mark_settles_it(tmp_path):
    path = saved(tmp_path, "plant;failures;exposure\n1;3;61.000\n")
    with pytest.raises(
        rb.InputError, match="line 2: exposure is '61.000', which may mean 61 or 61000"
    ):
        read(path)
    assert read(rb.Table(path, decimal=",")) == ([1], [3], [61000])
    assert read(rb.Table(path, decimal=".")) == ([1], [3], [61])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("plant,failures,exposure\n", "no records"),
        ("plant,failure,exposure\nA,1,2", "no column 'failures'. Did you mean 'failure'"),
        ("plant,failures,exposure,Exposure\nA,1,2,3", "2 columns named 'exposure'"),
        (PLAIN + "C,1,61,000\n", "line 4: there are 4 cells under a header of 3"),
        ('plant,failures,exposure\nC,1,"61,000"\n', "may mean 61000 or 61"),
        (PLAIN + '"C,1,2\nD,1,2\n', "line 4: a quotation mark"),
        (PLAIN + "\nC,-1,2\n", "line 5: failures cannot be negative"),
        (PLAIN + "C,1,5 h\n", "line 4: exposure must be a plain number, not '5 h'"),
        (PLAIN + "C,1\n", "line 4: exposure is missing"),
        (PLAIN + "Total,4,61000\n", "line 4: failures has a total of 4, but its rows add up to 3"),
        (PLAIN + "ZION,3,61000\n", "Spell them alike"),
        (b"\xd0\xcf\x11\xe0abc", "encrypted workbook"),
        (b"PK\x03\x04abc", "not a workbook"),
        (b"\x89PNG\x00\x81abcdefgh", "not text"),
    ],
)
def test_what_is_wrong_is_named(tmp_path, content, message):
    with pytest.raises(rb.InputError, match=message):
        read(saved(tmp_path, content))


@pytest.mark.parametrize(
    "words", [[1, 0], [True, False], ["F", "S"], ["T", "F"], ["Failed", "suspended"]]
)
def test_spellings_of_a_status(words):
    assert gather_lives("test", None, {"time": 1, "failed": words})["failed"].cells.tolist() == [
        True,
        False,
    ]


def test_an_f_alone_is_not_guessed():
    with pytest.raises(rb.InputError, match="failed or false|must be 1 for a failure"):
        gather_lives("test", None, {"time": 1, "failed": ["F", "F"]})


@settings(seeded, max_examples=300)
@given(
    st.integers(0, len(PLAIN)),
    st.binary(max_size=6) | st.text(',;"\n\t.-e09 ', max_size=6).map(str.encode),
)
def test_any_damage_gives_a_table_or_our_own_error(tmp_path, place, junk):
    try:
        plants, failures, exposure = read(
            saved(tmp_path, PLAIN.encode()[:place] + junk + PLAIN.encode()[place:])
        )
    except rb.InputError as error:
        assert "records.csv" in str(error)
    else:
        assert len(plants) == len(failures) == len(exposure) >= 2


def test_an_unused_column_does_not_decide_the_decimal_mark(tmp_path):
    with pytest.raises(rb.InputError, match="may mean 61 or 61000"):
        read(saved(tmp_path, "plant;failures;exposure;section\nA;1;61.000;4.2\n"))


def test_the_labels_of_a_series_are_never_ignored():
    failures, exposure = (
        pd.Series({"East": 9, "North": 0}),
        pd.Series({"North": 52_000, "East": 4800}),
    )
    with pytest.raises(rb.InputError, match="Series with different labels"):
        rb.PlantRates("x", failures=failures, exposure=exposure)
    with pytest.raises(rb.InputError, match="Put them in one order"):
        rb.PlantRates("x", plant=["East", "North"], failures=[9, 0], exposure=exposure)
    priors = {"North": rb.Beta.jeffreys(), "East": rb.Beta(alpha=1, beta=1)}
    assert [*map(float, rb.linear_pool(priors, failures).weights)] == [0, 1]
    net = rb.BayesianNetwork("n", [rb.ChanceNode("v", list(priors), counts=failures)])
    assert rb.estimate(net.probability("v", "East")).mean == 1


@seeded
@given(
    st.lists(
        st.lists(
            st.sampled_from(["1", "2.5", " 3 ", "", "1e3", "-", "1.200", "1-2", "x"]),
            min_size=1,
            max_size=3,
        ),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from([",", ";", "\t"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.booleans(),
)
def test_the_quick_reading_of_a_long_table_changes_nothing(tmp_path, rows, delimiter, end, even):
    rows = [["time", "b"], *((row * 2)[:2] if even else row for row in rows)]
    path = tmp_path / "t.csv"
    path.write_bytes(end.join(["A title", "", *map(delimiter.join, rows), ""]).encode())

    def read():
        try:
            columns = (
                rb.Table(path)
                .sheets(Wanted(lambda name: [name] * (name in ("time", "b")), bool, False))[0]
                .columns
            )
            places = [columns[0].place(row) for row in range(len(columns[0]))]
            return places, repr([column.numbers(optional=True) for column in columns])
        except rb.InputError as error:
            return str(error)

    quick = read()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("relbayes.tables.words.numbers.all_plain", lambda *_: False)
        assert read() == quick
