"""The selected figures, in total and by origin."""

from dataclasses import replace

import numpy as np

from xlreserve.booking.attention import USUAL_POSITIONS
from xlreserve.booking.book import Measure
from xlreserve.booking.movement import EARLIER_ORIGINS, NEWLY_EARNED, prior_by_origin
from xlreserve.booking.prior import PriorSegment
from xlreserve.data.types import Floats
from xlreserve.reports.drawing.number_formats import PERCENT
from xlreserve.reports.drawing.styles import Style
from xlreserve.reports.reserving import shared_places
from xlreserve.reports.reserving.cells import Fixed, Live
from xlreserve.reports.reserving.selection.columns import Column, Section, if_numbers, live, summed
from xlreserve.reports.reserving.selection.spread import margin_level, position_column, positions
from xlreserve.reports.reserving.selection.subject import Subject, key


def headline(subject: Subject) -> Section:
    figures, shown = subject.figures, subject.amounts
    mean = subject.distribution.means[-1] if subject.distribution else np.nan
    margin = if_numbers("MAX([margin amount]-[mean:total],0)", "margin amount")
    columns = [
        live("", "Ultimate", "[ultimate:total]", [figures.ultimate.sum()], shown),
        live("", "IBNR", "[ibnr:total]", [figures.ibnr.sum()], shown),
        live("", "Unpaid", "[unpaid:total]", [figures.unpaid.sum()], shown),
        live("", "Model's mean", "[mean:total]", [mean], shown),
        live("", "Position in model", "[position:total]", positions(subject)[-1:], PERCENT),
        live("", "Present value", "[present value:total]", [figures.present_value], shown),
        live("margin", "Risk margin", margin, [figures.margin], shown),
        live("", "At percentile", shared_places.MARGIN_LEVEL, [margin_level(subject)], PERCENT),
    ]
    totals = [replace(column, entries=[], total=column.entries[0]) for column in columns]
    return Section("", [Column("", "Selected", [], total="Total"), *totals])


def links(subject: Subject, left: int) -> Section:
    sheets = {
        "Data": subject.sheets.data,
        "Development": subject.sheets.development,
        "Summary": shared_places.SUMMARY,
    }
    columns = [
        Column("", "" if j else "Go to", [Fixed(words, link=sheet)], is_words=True)
        for j, (words, sheet) in enumerate(sheets.items())
    ]
    return Section("", columns, left=left)


def warnings(subject: Subject, attention: Live) -> Live:
    """The state of the model's figures, and then the flags."""
    remarks = {
        shared_places.OUT_OF_DATE: "The model's figures are out of date, and so are the position, range and margin. ",
        shared_places.NO_FIGURES: "The model has no figures here, so there is no range. See the Models sheet. ",
    }
    formula = "&".join(f'IF({subject.model.status}="{status}","{text}","")' for status, text in remarks.items())
    status = shared_places.model_status(subject.book, subject.figures.name, subject.figures.is_model_current)
    return Live(f"TRIM({formula}&{attention.formula})", f"{remarks.get(status, '')}{attention.value}".strip())


def by_origin(subject: Subject, flags: Column) -> Section:
    figures, incurred = subject.figures, key("latest", Measure.INCURRED)

    def amounts(name: str, heading: str, formula: str, values: Floats) -> Column:
        return summed(live(name, heading, formula, values, subject.amounts), values.sum())

    case = f"IF(ISNUMBER([{incurred}]),[{incurred}]-[paid],0)" if Measure.INCURRED in subject.data.triangles else "0"
    low, high = USUAL_POSITIONS
    is_unusual = f"AND(ISNUMBER([place]),OR([place]<{low},[place]>{high}))"
    return Section(
        "The selected result",
        [
            replace(subject.origins(total=True), key="origin"),
            amounts("paid", "Paid", f"N([{key('latest', Measure.PAID)}])", figures.paid),
            amounts("case", "Case", case, figures.case),
            amounts("ibnr", "IBNR", "[unpaid]-[case]", figures.ibnr),
            amounts("unpaid", "Unpaid", "[ultimate]-[paid]", figures.unpaid),
            amounts("ultimate", "Ultimate", "IF(ISNUMBER([override]),[override],[weighted])", figures.ultimate),
            *([_loss_ratio(subject)] if subject.data.premium is not None else []),
            *(_change(subject, subject.prior) if subject.prior else []),
            replace(position_column(subject, "place", "[position]"), marks=((is_unusual, Style.WARNING),)),
            flags,
        ],
        "The position is the share of the model's outcomes that fall below the selected unpaid."
        + (" The change leaves out new origins, and whatever has been earned since." if subject.prior else ""),
    )


def _loss_ratio(subject: Subject) -> Column:
    """The total's is that of the origins which have a premium."""
    earned = subject.figures.workings.earned
    priced = np.isfinite(earned)
    total = Live(
        'IF(COUNT([earned:all])>0,SUMIF([earned:all],">0",[ultimate:all])/SUM([earned:all]),"")',
        subject.figures.ultimate[priced].sum() / earned[priced].sum() if priced.any() else None,
    )
    formula = if_numbers("[ultimate]/[earned]", "earned")
    return replace(live("loss ratio", "Loss ratio", formula, subject.figures.ultimate / earned, PERCENT), total=total)


def _change(subject: Subject, prior: PriorSegment) -> list[Column]:
    """New exposure is no part of it, so the total is that of the Movement's waterfall."""
    priors, earned = prior_by_origin(prior, subject.data.origins)
    columns = [summed(Column("prior", "Prior ultimate", list(priors), subject.amounts), np.nansum(priors))]
    formula = "[ultimate]-[prior]"
    if np.nan_to_num(earned).any():
        columns.append(summed(Column("newly earned", NEWLY_EARNED, list(earned), subject.amounts), np.nansum(earned)))
        formula += "-[newly earned]"
    changes = subject.figures.ultimate - priors - earned
    change = live("change", EARLIER_ORIGINS, if_numbers(formula, "prior"), changes, subject.amounts)
    return [*columns, summed(change, np.nansum(changes))]
