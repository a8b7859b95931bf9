"""The results of a batch: the rows of its tidy table, and its summary workbook."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

from xlreserve.data.messages import listing
from xlreserve.data.types import Rows, Value
from xlreserve.formulas.arguments import INCURRED_OR_CASES
from xlreserve.formulas.declaration import Formula
from xlreserve.reports.drawing.layout import Sheet, Table
from xlreserve.reports.drawing.number_formats import PERCENT, amount_format, decimals
from xlreserve.reports.drawing.sizing import compose
from xlreserve.reports.drawing.spool import Spool, SpooledRows, open_spool
from xlreserve.reports.drawing.styles import Style
from xlreserve.reports.drawing.xlsx import render
from xlreserve.reports.sheets.common import FROZEN_ROWS, after, captioned, heading, in_pieces, table_at
from xlreserve.reports.sheets.ibnr import naming_ibnr
from xlreserve.reports.sheets.record import FORMAT_VERSION, versions
from xlreserve.reports.sheets.summary import CASE_AND_IBNR
from xlreserve.results.table import from_rows

FORMAT_NAME = "xlreserve batch format"
FIGURES = ("Latest", "Reserve", "Ultimate", "Std error", "CV")
FAILED, EVERY = "failed", "(all)"
MOST_WARNINGS = 2000
"""The most that the workbook lists. The tidy table has them all."""


@dataclass(frozen=True)
class Outcome:
    """One triangle's figures, or why it has none."""

    table: Rows = field(default_factory=list)
    """The reserves table with the percentiles beside it: headings, a row for each origin, and the total."""
    basis: str = ""
    exposure: str = ""
    """The heading of the column that the model took as exposure, if any."""
    warnings: Sequence[str] = ()
    failure: str = ""
    is_incurred: bool = False
    """Whether its reserve is IBNR."""


Outcomes = Iterable[tuple[Sequence[str], Outcome]]
"""Each with its triangle's key."""


@dataclass(frozen=True)
class Run:
    source: str
    """The file's name, without its folder."""
    file_hash: str
    keys: Sequence[str]
    """The headings of the columns that tell the triangles apart."""
    formula: Formula
    settings: Mapping[str, str]
    percentiles: Sequence[float]
    notes: Sequence[str]

    @property
    def figures(self) -> list[str]:
        return [*FIGURES, *(f"{percent:g}%" for percent in self.percentiles), *case_figures(self.formula)]


def case_figures(formula: Formula) -> tuple[str, ...]:
    """The last figures, of a model that takes case estimates. They are blank for a triangle that has none."""
    return CASE_AND_IBNR if INCURRED_OR_CASES in formula.ranges else ()


def tidy_tables(run: Run, outcomes: Outcomes) -> Iterator[Rows]:
    """The headings, and then each triangle's rows. One that failed has a Total row with no figures."""
    yield [[*run.keys, "Origin", *run.figures, "Warnings", "Failure"]]
    for key, outcome in outcomes:
        *origins, total = outcome.table[1:] or [["Total", *[None] * len(run.figures)]]
        rows: Rows = [[*key, *row, None, None] for row in origins]
        yield [*rows, [*key, *total, " | ".join(outcome.warnings), outcome.failure]]


def summary_workbook(run: Run, outcomes: Outcomes, drafts: Path) -> bytes:
    """The rows wait in the folder `drafts`, so that more triangles take no more memory."""
    exposures: set[str] = set()
    incurred: set[bool] = set()
    with ExitStack() as stack:
        totals, failures, said, warnings = (stack.enter_context(open_spool(drafts)) for _ in range(4))
        for key, outcome in outcomes:
            if outcome.failure:
                totals.add([*key, *[None] * (len(run.figures) + 1), FAILED])
                _add_messages(failures, key, [outcome.failure])
            else:
                read_as = f"{outcome.basis} incurred: IBNR" if outcome.is_incurred else outcome.basis
                totals.add([*key, *outcome.table[-1][1:], len(outcome.warnings), read_as])
                incurred.add(outcome.is_incurred)
                said.add([*key, *outcome.warnings])
                exposures.add(outcome.exposure)
        found = _listed_warnings(said, len(run.keys))
        for key, text in islice(found, MOST_WARNINGS):
            _add_messages(warnings, key, [text])
        listed = f"The first {MOST_WARNINGS:,}. The CSV has them all." if next(found, None) else ""
        sheets = [
            _summary_sheet(run, totals, incurred),
            _messages_sheet("Failures", "Why each of these triangles has no figures.", run, failures),
            _messages_sheet("Warnings", f"What could change a decision. {listed}".strip(), run, warnings),
            _record_sheet(run, sorted(filter(None, exposures))),
        ]
        return render(sheets, "Batch valuation", {FORMAT_NAME: FORMAT_VERSION}, drafts=drafts)


def _listed_warnings(said: Spool, labels: int) -> Iterator[tuple[Sequence[str], str]]:
    """Each row of `said` is a key and its warnings. One that every triangle has is listed once, so as to hide none."""
    shared = list(next(iter(said))[labels:]) if len(said) > 1 else []
    for row in said:
        shared = [text for text in shared if text in row[labels:]]
    yield from (([EVERY] * labels, str(text)) for text in shared)
    for row in said:
        yield from ((list(map(str, row[:labels])), str(text)) for text in row[labels:] if text not in shared)


def _add_messages(messages: Spool, key: Sequence[str], texts: Iterable[str]) -> None:
    for text in texts:
        for piece in in_pieces(text):
            messages.add([*key, piece])


def _summary_sheet(run: Run, totals: Spool, incurred: Collection[bool]) -> Sheet:
    labels = len(run.keys)
    amounts = amount_format(row[labels] for row in totals)
    formats = [*(PERCENT if name == "CV" else amounts for name in run.figures), decimals(0), None]
    failed = {i: Style.WARNING for i, row in enumerate(totals, start=1) if row[-1] == FAILED}
    table = table_at(0, "triangles", [[*run.keys, *run.figures, "Warnings", "Read as"]], formats, labels)
    remark = (
        f"{run.formula.title} ({run.formula.name}) on {run.source}. Valued: {len(totals) - len(failed):,}. "
        f"Failed: {len(failed):,}. Errors and percentiles are each triangle's own, and do not add up."
    )
    *titles, named = naming_ibnr(compose("Summary", [*heading("Batch valuation", remark), table]), incurred).blocks
    assert isinstance(named, Table)
    table = replace(table, rows=SpooledRows(named.rows[0], totals), row_styles=failed)
    return compose("Summary", [*titles, table], frozen=(FROZEN_ROWS, labels))


def _messages_sheet(name: str, remark: str, run: Run, messages: Spool) -> Sheet:
    if not messages:
        return compose(name, heading(name, "There are none."))
    table = table_at(0, "messages", [[*run.keys, "Message"]], [], len(run.keys) + 1)
    table = replace(table, rows=SpooledRows(table.rows[0], messages))
    return compose(name, [*heading(name, remark), table], frozen=(FROZEN_ROWS, 0), widths={len(run.keys): 820})


def _record_sheet(run: Run, exposures: Sequence[str]) -> Sheet:
    facts: list[tuple[Value, Value]] = [
        ("Source", run.source),
        ("File SHA-256", run.file_hash),
        ("Time", f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC"),
        ("Split by", listing(run.keys)),
        ("Model", run.formula.name),
        ("Exposure", listing(exposures) or "none"),
        *(("Note", text) for text in run.notes),
    ]
    items = table_at(0, "run", [["Item", "Value"], *map(list, facts), *versions()], [], 2)
    options = table_at(after(items), "options", from_rows(["Option", "Value"], run.settings.items()), [], 2)
    blocks = [
        *heading("Record", "The same file, options and versions give the same figures, with any number of workers."),
        *captioned("This batch", items),
        *captioned("Options in force", options),
    ]
    return compose("Record", blocks, widths={1: 490})
