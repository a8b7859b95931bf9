"""The checks on a Data sheet: totals against the file's, and cells that look wrong, which are counted and shaded."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlreserve.booking.book import PREMIUM, Measure, SegmentData
from xlreserve.booking.fingerprint import TOLERANCE, checksums, typed_over
from xlreserve.reports.drawing.number_formats import GENERAL, SCIENTIFIC
from xlreserve.reports.drawing.styles import Style
from xlreserve.reports.reserving.cells import Canvas, Entry, Fixed, Live
from xlreserve.reports.reserving.places import Place

IN_FILE, LATEST_MONTHS = "In the file", "Age in months"
_HERE, _TIES, _DIFFERS, _EDITED = "On this sheet", "Ties", "Differs", "Edited"
_TOLERANCE = 1e-9
"""Of a total, as a share of it."""
_CEILINGS = {Measure.PAID: Measure.INCURRED, Measure.CLOSED: Measure.REPORTED}
_HEADINGS = ("Cells", "Not usable", "Gaps", "Negative", "Falling", "Too high", "To review")
_MEANINGS = (
    "Red cells cannot be used: they hold text, or an amount past the latest diagonal. Orange cells are used as they "
    "stand. A gap is a blank after an amount. Falling is less than the amount before, or less than half of it for "
    "incurred claims and reported counts. Too high is paid above incurred, or closed above reported."
)


class Ties(NamedTuple):
    verdicts: Place
    differing: int

    @property
    def edits(self) -> Live:
        """Of the measures that are no longer the file's."""
        return Live("+".join(f'COUNTIF({self.verdicts},"{word}")' for word in (_DIFFERS, _EDITED)), self.differing)


def add_checksums(
    canvas: Canvas,
    data: SegmentData,
    triangles: Mapping[Measure, Place],
    by_origin: Place,
    starts: Place,
    ages: Place,
    defined: str,
) -> dict[str, str]:
    """The formulas of `checksums`. Gives for each heading the condition that its figures have been typed over."""
    formulas = {
        measure.value: f"SUMPRODUCT({cells},({starts}+1)*SQRT({ages}))"
        + (f"+SUMPRODUCT({by_origin.column(measure.value)},{starts}+1)" if data.interim else "")
        for measure, cells in triangles.items()
    }
    formulas |= {} if data.premium is None else {PREMIUM: f"SUMPRODUCT({by_origin.column(PREMIUM)},{starts}+1)"}
    now = checksums(data)
    rows: list[list[Entry]] = [
        [name, data.file_checksums.get(name), Live(formula, now[name])] for name, formula in formulas.items()
    ]
    headings = ("Checksum", IN_FILE, _HERE)
    at = canvas.table("Checksums of all the cells, which are not printed", headings, rows, SCIENTIFIC, defined=defined)
    return {
        name: f"ABS({at.cell(i, 2)}-{at.cell(i, 1)})>{TOLERANCE:.0E}*ABS({at.cell(i, 1)})"
        for i, name in enumerate(formulas)
        if name in data.file_checksums
    }


def add_ties(
    canvas: Canvas,
    data: SegmentData,
    totals: Mapping[str, tuple[float, str]],
    cells: Place,
    edits: Mapping[str, str],
    defined: str,
) -> Ties:
    """`totals` are the value and number format of each of the `cells`, by heading. `edits` come from the checksums."""
    headings = ["Latest total", IN_FILE, _HERE, "Difference", "Check"]
    body, edited = canvas.next_table(headings, len(totals)), typed_over(data)
    rows: list[list[Entry]] = []
    differing = 0
    for i, (name, (total, shown)) in enumerate(totals.items()):
        given = data.file_totals.get(name)
        rows.append([name, Fixed(given, shown), Live(cells.cell(0, name), total, shown)])
        if given is not None:
            in_file, here, difference = (body.cell(i, j) for j in (1, 2, 3))
            word = _DIFFERS if abs(total - given) > _TOLERANCE * abs(given) else _EDITED if name in edited else _TIES
            otherwise = f'IF({edits[name]},"{_EDITED}","{_TIES}")' if name in edits else f'"{_TIES}"'
            verdict = f'IF(ABS({difference})>{_TOLERANCE:.0E}*ABS({in_file}),"{_DIFFERS}",{otherwise})'
            rows[-1] += [Live(f"{here}-{in_file}", total - given, shown), Live(verdict, word)]
            differing += word != _TIES
    canvas.table("Ties to the file", headings, rows, defined=defined)
    canvas.row -= 1
    canvas.text(f"{_EDITED} means that the latest total ties, but that some cell has been typed over.", span=10)
    check = body.cell(0, "Check")
    canvas.rule(body.column("Check"), f'OR({check}="{_DIFFERS}",{check}="{_EDITED}")', Style.DOUBTED)
    return Ties(body.column("Check"), differing)


def check_rows(data: SegmentData) -> int:
    """The height of the table of counts, with its explanation."""
    return len(data.triangles) + 3


def add_cell_checks(
    canvas: Canvas, data: SegmentData, triangles: Mapping[Measure, Place], by_origin: Place, ages: Place, ties: Ties
) -> tuple[Place, int]:
    """Give the table of counts, whose last two rows are those of the ties and the total, and the number of doubts."""
    body = canvas.next_table(_HEADINGS, len(triangles) + 1)
    months = by_origin.column(LATEST_MONTHS)
    rows: list[list[Entry]] = []
    total = ties.differing
    for i, (measure, cells) in enumerate(triangles.items()):
        unusable = f"SUMPRODUCT({_is_text(str(cells))}+ISNUMBER({cells})*({ages}>{months}))"
        doubts = _doubts(data, measure, triangles, ages, months)
        found = sum(int(doubt.value or 0) for doubt in doubts if doubt)
        rows.append([measure.value, Live(unusable, 0), *doubts, Live(f"SUM({body.row(i).columns(2, -1)})", found)])
        total += found
        _shade(canvas, measure, triangles, ages, months)
    typed = by_origin.columns(by_origin.headings.index(LATEST_MONTHS) + 1)
    canvas.rule(typed, _is_text(typed.cell(0, 0)))
    rows.append(["Latest and ties", Live(f"SUMPRODUCT({_is_text(str(typed))})", 0), *[None] * 4, ties.edits])
    rows.append(["Total", Live(f"SUM({body.column(1)})", 0), *[None] * 4, Live(f"SUM({body.column(-1)})", total)])
    table = canvas.table("Cells that look wrong", _HEADINGS, rows, GENERAL, has_total=True)
    canvas.row -= 1
    canvas.text(_MEANINGS, span=10)
    canvas.rule(table.column(1), f"{table.cell(0, 1)}>0")
    canvas.rule(body.columns(2), f"{body.cell(0, 2)}>0", Style.DOUBTED)
    return table, total


def _is_text(cells: str) -> str:
    return f'ISTEXT({cells})*(TRIM({cells})<>"")'


def _halved(measure: Measure) -> str:
    """Incurred claims and reported counts often fall, so only a steep fall is doubted."""
    return "/2" if measure in _CEILINGS.values() else ""


def _doubts(
    data: SegmentData, measure: Measure, triangles: Mapping[Measure, Place], ages: Place, months: Place
) -> list[Live | None]:
    """How many cells start a gap, and how many are negative, falling and too high."""
    cells, values = triangles[measure], data.triangles[measure]
    is_due = data.age_months <= data.latest_months[:, None]
    gaps = falling = too_high = None
    if cells.width > 1:
        before, after = cells.columns(0, -1), cells.columns(1)
        count = f"SUMPRODUCT(ISNUMBER({before})*(1-ISNUMBER({after}))*({ages.columns(1)}<={months}))"
        gaps = Live(count, np.count_nonzero(np.isfinite(values[:, :-1]) & (is_due & np.isnan(values))[:, 1:]))
        count = f"SUMPRODUCT(ISNUMBER({before})*ISNUMBER({after})*({after}<{before}{_halved(measure)}))"
        floors = values[:, :-1] / (2 if _halved(measure) else 1)
        falling = Live(f"IFERROR({count},0)", np.count_nonzero(values[:, 1:] < floors))
    if (ceiling := _CEILINGS.get(measure)) and ceiling in triangles:
        count = f"SUMPRODUCT(ISNUMBER({cells})*ISNUMBER({triangles[ceiling]})*({cells}>{triangles[ceiling]}))"
        too_high = Live(count, np.count_nonzero(values > data.triangles[ceiling]))
    return [gaps, Live(f'COUNTIF({cells},"<0")', np.count_nonzero(values < 0)), falling, too_high]


def _shade(canvas: Canvas, measure: Measure, triangles: Mapping[Measure, Place], ages: Place, months: Place) -> None:
    cells = triangles[measure]
    cell, before = cells.cell(0, 0), replace(cells, left=cells.left - 1).cell(0, 0)
    canvas.rule(cells, f"{_is_text(cell)}+ISNUMBER({cell})*({ages.pinned}>{months.pinned})")
    is_odd = f"IF(ISNUMBER({cell}),{cell}<N({before}){_halved(measure)},{ages.pinned}<={months.pinned})"
    doubts = [f"N({cell})<0", f"AND({ages.pinned}>{ages.column(0)},ISNUMBER({before}),{is_odd})"]
    if (ceiling := _CEILINGS.get(measure)) and ceiling in triangles:
        highest = triangles[ceiling].cell(0, 0)
        doubts.append(f"AND(COUNT({cell},{highest})=2,{cell}>{highest})")
    canvas.rule(cells, f"OR({','.join(doubts)})", Style.DOUBTED)
