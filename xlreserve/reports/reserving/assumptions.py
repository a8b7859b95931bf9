"""The judgements that all segments share: the correlation, the risk margin's percentile and the yield curve."""

from dataclasses import dataclass

from xlreserve.booking import book as defaults
from xlreserve.booking.book import Assumptions, Judged, ReservingBook, in_force
from xlreserve.booking.cashflows import discount_factors, payment_years, spot_rates
from xlreserve.reports.drawing.number_formats import GENERAL, PERCENT, decimals
from xlreserve.reports.reserving.blocks import NamedTable, ReadName, named_table
from xlreserve.reports.reserving.cells import Canvas, Entry, Input, Live
from xlreserve.reports.reserving.places import Place
from xlreserve.reports.reserving.selection.inputs import OWN
from xlreserve.reports.reserving.shared_places import CORRELATION, DISCOUNT_FACTORS, MARGIN_LEVEL

_ASSUMPTIONS, _CURVE = "Assumptions", "Yield_curve"
_CURVE_LABEL, _TERM, _RATE = "Yield curve", "Term in years", "Spot rate"
_FEWEST_TERMS = 15
_RATE_FORMAT = "0.00%"
_ADVICE = (
    "Rates run in a straight line between the terms, and are level beyond them, so a single point gives a flat rate. "
    "For more points, insert rows above the last."
)


@dataclass(frozen=True)
class _Share:
    label: str
    defined: str
    default: float
    least: float
    most: float

    def read(self, table: NamedTable) -> Judged[float]:
        wanted = f"a share from {100 * self.least:g}% to {100 * self.most:g}%"
        return table.judged(table.row_of(self.label), OWN, "Reason", lambda x: self.least <= x <= self.most, wanted)

    def is_valid(self, cell: str) -> str:
        return f"IF(ISNUMBER({cell}),AND({cell}>={self.least},{cell}<={self.most}))"


_CORRELATION = _Share("Correlation of segments", CORRELATION, defaults.CORRELATION, 0, 1)
_MARGIN = _Share("Percentile of risk margin", MARGIN_LEVEL, defaults.MARGIN_LEVEL, 0.5, 0.999)


def add_assumptions(canvas: Canvas, book: ReservingBook, span: int) -> str:
    """They end the printed part of the sheet.

    Gives the formula that counts the inputs which cannot be used. In place of those, the defaults stand.
    """
    given, headings = book.assumptions, ("Assumption", OWN, "In force", "Reason")
    at = canvas.next_table(headings, 3)
    points = given.yield_curve.value or ()
    curve = Place(canvas.name, at.area.bottom + 3, 0, max(len(points) + 1, _FEWEST_TERMS), 2, (_TERM, _RATE))
    rows: list[list[Entry]] = []
    faults = []
    for i, (share, judged) in enumerate(((_CORRELATION, given.correlation), (_MARGIN, given.margin_level))):
        cell = at.cell(i, OWN)
        used = Live(f"IF({share.is_valid(cell)},{cell},{share.default})", in_force(judged, share.default))
        rows.append([share.label, Input(judged.value), used, Input(judged.reason)])
        faults.append(f'AND(TRIM({cell})<>"",NOT({share.is_valid(cell)}))')
        canvas.rule(at.column(OWN).row(i), faults[-1])
        canvas.define(share.defined, at.column("In force").row(i))
    state = f'IF({_curve_faults(curve)}>0,"Faulty",IF(COUNT({curve})>0,"As below","None"))'
    faults.append(f'(TRIM({at.cell(2, OWN)})<>"")')
    canvas.rule(at.column(OWN).row(2), faults[-1])
    rows.append([_CURVE_LABEL, None, Live(state, "As below" if points else "None"), Input(given.yield_curve.reason)])
    canvas.table("Assumptions", headings, rows, PERCENT, defined=_ASSUMPTIONS, words=["Reason"], last_span=span - 3)
    status = at.column("In force").row(2)
    canvas.rule(status, f'{status}="Faulty"')
    canvas.row -= 1  # With no blank row between them, the two tables print on one page.
    _add_curve(canvas, curve, points)
    canvas.row -= 1
    canvas.text(_ADVICE, span=span)
    canvas.end_printing()
    canvas.text("The tables below serve the formulas and the program. They are not printed.", span=span)
    _add_discounts(canvas, book, curve, f'{status}="As below"')
    return "+".join((*faults, f'({status}="Faulty")'))


def _curve_faults(curve: Place) -> str:
    """Nil only if each row is empty or has a term of its own and a rate."""
    terms, rates = curve.column(_TERM), curve.column(_RATE)
    sound = f"ISNUMBER({terms})*ISNUMBER({rates})*({terms}>=0)*({rates}>-1)*({rates}<1)*(COUNTIF({terms},{terms})=1)"
    return f'SUMPRODUCT((TRIM({terms}&{rates})<>"")-{sound})'


def _add_curve(canvas: Canvas, curve: Place, points: tuple[tuple[float, float], ...]) -> None:
    padded = [*points, *[(None, None)] * (curve.height - len(points))]
    rows: list[list[Entry]] = [[Input(term), Input(rate)] for term, rate in padded]
    canvas.table(_CURVE_LABEL, curve.headings, rows, (GENERAL, _RATE_FORMAT), labels=0, defined=_CURVE)
    term, rate = (f"${curve.cell(0, heading).rpartition('!')[2]}" for heading in (_TERM, _RATE))
    sound = f"COUNT({term},{rate})=2,{term}>=0,{rate}>-1,{rate}<1,COUNTIF({curve.column(_TERM)},{term})=1"
    canvas.rule(curve, f'AND(TRIM({term}&{rate})<>"",NOT(AND({sound})))')


def _add_discounts(canvas: Canvas, book: ReservingBook, curve: Place, is_given: str) -> None:
    years, points = max(payment_years(each.data) for each in book.segments), book.assumptions.yield_curve.value
    headings = ("Years ahead", "Term below", "Term above", _RATE, "Discount factor")
    at = canvas.next_table(headings, years)
    terms, rates = curve.column(_TERM), curve.column(_RATE)
    ordered = sorted(term for term, _ in points or ())
    rows: list[list[Entry]] = []
    for k, (spot, factor) in enumerate(zip(spot_rates(points, years), discount_factors(points, years), strict=True)):
        time, below, above, rate = (at.cell(k, j) for j in range(4))
        passed, count = f"SUMPRODUCT(ISNUMBER({terms})*({terms}<={time}))", sum(term <= k + 0.5 for term in ordered)
        lower, upper = (ordered[max(count - 1, 0)], ordered[min(count, len(ordered) - 1)]) if ordered else (None, None)
        low, high = (f"SUMIF({terms},{term},{rates})" for term in (below, above))
        between = f"{low}+IF({above}>{below},({high}-{low})*({time}-{below})/({above}-{below}),0)"
        rows.append(
            [
                k + 0.5,
                Live(f'IF({is_given},SMALL({terms},MAX({passed},1)),"")', lower),
                Live(f'IF({is_given},SMALL({terms},MIN({passed}+1,COUNT({terms}))),"")', upper),
                Live(f"IF({is_given},{between},0)", spot),
                Live(f"(1+{rate})^-{time}", factor),
            ]
        )
    formats = (None, GENERAL, GENERAL, _RATE_FORMAT, decimals(4))
    canvas.table("Discounting, from the middle of each year", headings, rows, formats)
    canvas.define(DISCOUNT_FACTORS, at.column("Discount factor"))


def read_assumptions(named: ReadName) -> Assumptions:
    table = named_table(named, _ASSUMPTIONS)
    row = table.row_of(_CURVE_LABEL)
    if table.cell(row, OWN) is not None:
        raise table.refusal(row, OWN, "Clear it, and enter a term and a rate in the yield curve below.")
    curve = Judged(_read_curve(named_table(named, _CURVE)) or None, table.text(row, "Reason"))
    return Assumptions(_CORRELATION.read(table), curve, _MARGIN.read(table))


def _read_curve(table: NamedTable) -> tuple[tuple[float, float], ...]:
    points: dict[float, float] = {}
    for row in range(len(table.labels)):
        term = table.number(row, _TERM, lambda years: years >= 0, "a number of years")
        rate = table.number(row, _RATE, lambda rate: -1 < rate < 1, "a rate, such as 3%")
        if term in points:
            raise table.refusal(row, _TERM, "The yield curve has that term already. Clear one of the two rows.")
        if term is not None and rate is not None:
            points[term] = rate
        elif term is not None or rate is not None:
            column, other = (_TERM, "rate") if rate is None else (_RATE, "term")
            raise table.refusal(row, column, f"Enter its {other} beside it, or clear the cell.")
    return tuple(points.items())
