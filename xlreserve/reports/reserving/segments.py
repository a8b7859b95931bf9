"""A segment's three sheets, with the places that the book's own sheets refer to."""

from dataclasses import dataclass

from xlreserve.booking.book import ReservingBook
from xlreserve.booking.figures import BookFigures, SegmentFigures
from xlreserve.data.progress import report
from xlreserve.reports.drawing.layout import Sheet
from xlreserve.reports.reserving.data import data_sheet
from xlreserve.reports.reserving.development import development_sheet
from xlreserve.reports.reserving.places import DataPlaces, DevelopmentPlaces, SegmentSheets, segment_sheets
from xlreserve.reports.reserving.selection.sheet import SelectionPlaces, selection_sheet


@dataclass(frozen=True)
class LaidSegment:
    figures: SegmentFigures
    names: SegmentSheets
    sheets: tuple[Sheet, ...]
    data: DataPlaces
    development: DevelopmentPlaces
    selection: SelectionPlaces


def laid_segments(book: ReservingBook, figures: BookFigures) -> list[LaidSegment]:
    priors, laid = book.prior.segments if book.prior else {}, []
    all_names = segment_sheets([segment.name for segment in book.segments])
    for index, (segment, own, names) in enumerate(zip(book.segments, figures.segments, all_names, strict=True)):
        first, data = data_sheet(segment, names)
        second, development = development_sheet(segment, own, priors.get(segment.name), names, data)
        third, selection = selection_sheet(book, index, own, names, data, development)
        laid.append(LaidSegment(own, names, (first, second, third), data, development, selection))
        report(index + 1, len(book.segments))
    return laid
