"""One table with merges, groups of rows, durations and formulas, in each kind of workbook."""

import datetime
import zipfile

import numpy as np
import openpyxl
import pytest
import xlsxwriter
import xlwt
from tables.reading import read

import relbayes as rb

HEAD = ["Lot", "Age", "Status", "Qty"]
# The status of the second row is merged with the first's, and each count is a formula where that can be.
ROWS = [("A", 8, "failed", 1), ("A", 12, None, 2), ("B", 36, "failed", 3), ("B", 20, "running", 40)]
TRUTH = {(h, h if s != "running" else np.inf, 0, np.inf, ""): n for _, h, s, n in ROWS}


def xlsx(path, calculated=True):
    book = xlsxwriter.Workbook(path)
    page, hours = book.add_worksheet(), book.add_format({"num_format": "[h]:mm"})
    book.add_chartsheet().set_chart(chart := book.add_chart({"type": "line"}))
    chart.add_series({"values": "=Sheet1!D2:D5"})
    page.write_row(0, 0, HEAD)
    page.merge_range("C2:C3", "failed")
    for row, (lot, age, status, count) in enumerate(ROWS, 1):
        page.set_row(row, options={"level": 1, "hidden": row == 2})
        page.write_row(row, 0, [lot, None, status] if status else [lot])
        page.write(row, 1, age / 24, hours)
        page.write_formula(row, 3, f"={count}*1", value=count if calculated else 0)
    book.close()


def strict(path, calculated=True):
    xlsx(path.with_name("plain"), calculated)
    with zipfile.ZipFile(path.with_name("plain")) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            for space in (b"spreadsheetml/%smain", b"officeDocument/%srelationships"):
                part = part.replace(
                    b"schemas.openxmlformats.org/" + space % b"2006/",
                    b"purl.oclc.org/ooxml/" + space % b"",
                )
            new.writestr(name, part)


def xls(path, calculated=True):
    book, hours = xlwt.Workbook(), xlwt.easyxf(num_format_str="[h]:mm")
    page = book.add_sheet("a", cell_overwrite_ok=True)
    for column, heading in enumerate(HEAD):
        page.write(0, column, heading)
    for row, (lot, age, status, count) in enumerate(ROWS, 1):
        page.row(row).level = 1
        page.write(row, 0, lot)
        page.write(row, 1, age / 24, hours)
        page.write(row, 2, status)
        page.write(row, 3, count if calculated else xlwt.Formula(f"{count}*1"))
    page.write_merge(1, 2, 2, 2, "failed")
    book.save(str(path))


def ods(path, calculated=True):
    def text(value, more=""):
        start = f'<table:table-cell office:value-type="string"{more}>'
        return f"{start}<text:p>{value}</text:p></table:table-cell>"

    rows = []
    for row, (lot, age, status, count) in enumerate(ROWS):
        value = f' office:value-type="float" office:value="{count}"' if calculated else ""
        merged = ' table:number-rows-spanned="2"' if row == 0 else ""
        rows.append(
            f"<table:table-row-group><table:table-row>{text(lot)}"
            f'<table:table-cell office:value-type="time" office:time-value="PT{age:02d}H00M00S"/>'
            f"{text(status, merged) if status else '<table:covered-table-cell/>'}"
            f'<table:table-cell table:formula="of:={count}*1"{value}/>'
            "</table:table-row></table:table-row-group>"
        )
    spaces = " ".join(f'xmlns:{n}="urn:{n}"' for n in ("office", "table", "text"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="a">'
            f"<table:table-row>{''.join(map(text, HEAD))}</table:table-row>{''.join(rows)}"
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )


def web_page(path):
    statuses = ['<td rowspan="2">failed</td>', "", "<td>failed</td>", "<td>running</td>"]
    rows = (
        f"<tr><td>{lot}</td><td>{age} h</td>{status}<td>{count}</td></tr>"
        for (lot, age, _, count), status in zip(ROWS, statuses, strict=True)
    )
    head = "".join(f"<th>{heading}</th>" for heading in HEAD)
    path.write_text(f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>")


@pytest.mark.parametrize("save", [xlsx, strict, xls, ods, web_page])
def test_each_kind_gives_the_same_records(tmp_path, save):
    save(tmp_path / "t")
    assert read("life", tmp_path / "t") == TRUTH


@pytest.mark.parametrize("save", [xlsx, strict, xls, ods])
def test_a_formula_without_a_value_is_refused(tmp_path, save):
    save(tmp_path / "t", calculated=False)
    with pytest.raises(rb.InputError, match="row 2: Qty .*never calculated"):
        read("life", tmp_path / "t")


def test_a_figure_that_spans_rows_of_a_web_page_is_not_counted_twice(tmp_path):
    rows = '<tr><td>failures<td>exposure<tr><td rowspan="2">3<td>1000<tr><td>5000'
    (tmp_path / "t.xls").write_text(f"<table>{rows}</table>")
    with pytest.raises(rb.InputError, match="row 3: failures is merged"):
        rb.FailureRate("x", data=tmp_path / "t.xls")


def test_a_stray_cell_far_out_is_refused_before_the_sheet_is_made(tmp_path):
    book = openpyxl.Workbook()
    for row in [["failures", "exposure"], [1, 100]]:
        book.active.append(row)
    book.active["XFD1048576"].number_format = "0.0"
    book.save(tmp_path / "styled.xlsx")
    assert "1 failure in" in repr(rb.FailureRate("x", data=tmp_path / "styled.xlsx"))
    book.active["XFD1048576"] = datetime.date(2020, 1, 1)
    book.save(tmp_path / "filled.xlsx")
    with pytest.raises(rb.TooLargeError, match="span more than"):
        rb.FailureRate("x", data=tmp_path / "filled.xlsx")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_a_lone_sign_does_not_change_the_encoding(tmp_path, encoding):
    (tmp_path / "t").write_bytes("lower;upper\n1;\u221e\n2;3".encode(encoding))
    assert read("life", tmp_path / "t") == {(1, np.inf, 0, np.inf, ""): 1, (2, 3, 0, np.inf, ""): 1}
