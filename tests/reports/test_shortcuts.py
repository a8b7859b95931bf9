"""The quick ways of sizing and writing sheets give what the plain ways give."""

import gc
import io
import zipfile

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.reports.books import made_up, valued
from xlreserve.reports.drawing import xlsx
from xlreserve.reports.drawing.layout import Table
from xlreserve.reports.drawing.number_formats import GENERAL, PERCENT, SCIENTIFIC, decimals
from xlreserve.reports.drawing.sizing import fitted_widths
from xlreserve.reports.workbook import valuation_sheets


def parts_of(sheets):
    with zipfile.ZipFile(io.BytesIO(xlsx.render(sheets, "Title", {}))) as file:
        return {name: file.read(name) for name in file.namelist() if name.startswith("xl/")}


def test_the_workbook_is_the_one_that_xlsxwriter_writes_alone(monkeypatch):
    grid = made_up(5)
    for row, label in zip(grid[1:], ["A & B", "<c>", "e", "C", "D"], strict=True):
        row[0] = label
    sheets = valuation_sheets(valued(grid, models=["MACK_FIT"]))
    quick = parts_of(sheets)
    assert gc.isenabled() and any(b"<c:v>A &amp; B</c:v>" in part for part in quick.values())
    for name in ("quicken_sheet", "quicken_chart"):
        monkeypatch.setattr(xlsx, name, lambda _: None)
    assert quick == parts_of(sheets)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(st.floats(-1e15, 1e15).map(lambda x: x + 0.0) | st.integers(-(10**9), 10**9), min_size=1, max_size=12),
    st.sampled_from([None, GENERAL, PERCENT, SCIENTIFIC, decimals(0), decimals(3)]),
)
def test_a_column_is_as_wide_as_its_widest_figure_needs(values, number_format):
    def width(figures):
        table = Table("t", 0, 0, [("x",), *((figure,) for figure in figures)], (number_format,), label_columns=0)
        return fitted_widths([table], [], {})[0]

    assert width(values) == max(width([value]) for value in values)
