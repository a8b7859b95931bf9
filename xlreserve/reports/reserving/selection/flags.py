"""What the sheet flags as it is edited: beside each origin, and in one line at its head."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlreserve.booking.attention import (
    FAR,
    FAR_APART,
    STILL_DEVELOPING,
    USUAL_POSITIONS,
    WEIGHT_SLACK,
    ladders_apart,
    thinly_projected,
)
from xlreserve.booking.book import Judged, Measure
from xlreserve.booking.methods import LADDERS
from xlreserve.booking.weights import THIN
from xlreserve.data.types import Flags, Label
from xlreserve.reports.drawing.number_formats import decimals
from xlreserve.reports.drawing.styles import Style
from xlreserve.reports.reserving.cells import Entry, Live
from xlreserve.reports.reserving.selection.columns import NIL, Column, Section, live, summed
from xlreserve.reports.reserving.selection.spread import positions
from xlreserve.reports.reserving.selection.subject import Subject, key
from xlreserve.reports.reserving.selection.weights import typed_sums

_APART = "The paid and incurred chain ladders are far apart. "


@dataclass(frozen=True)
class Flag:
    name: str
    words: str
    conditions: Sequence[str]
    """For each origin. One that is empty is never met."""
    raised: Flags

    @property
    def key(self) -> str:
        return f"flag {self.name}"


def flags_of(subject: Subject) -> list[Flag]:
    figures, (typed, usable) = subject.figures, typed_sums(subject)
    overrides = subject.judged(subject.choices.overrides)
    is_overridden = np.array([each.value is not None for each in overrides])
    has_weights = np.any(list(figures.weights.values()), axis=0)
    rounding, sizes = float(NIL) * np.abs(figures.ultimate), np.abs([figures.ultimate, figures.weighted])
    both, latest = "ABS([ultimate]),ABS([weighted])", key("latest", Measure.PAID)

    def flag(name: str, words: str, condition: str, raised: Flags) -> Flag:
        return Flag(name, words, [condition] * len(raised), raised)

    is_thin = np.any(list(thinly_projected(subject.data, figures).values()), axis=0)
    negative_ibnr = flag("ibnr", "Negative IBNR", f"[ibnr]<-{NIL}*ABS([ultimate])", figures.ibnr < -rounding)
    return [
        flag("paid", "Paid is blank", f"NOT(ISNUMBER([{latest}]))", np.isnan(subject.data.latest(Measure.PAID))),
        flag(
            "bare",
            "No estimate",
            f"AND(SUM({subject.across('weight')})=0,NOT(ISNUMBER([override])))",
            ~has_weights & ~is_overridden,
        ),
        flag("thin", "Too little to project from", _is_thin(subject), is_thin),
        *([negative_ibnr] if Measure.INCURRED in subject.data.triangles else []),
        flag("unpaid", "Negative unpaid", f"[unpaid]<-{NIL}*ABS([ultimate])", figures.unpaid < -rounding),
        flag(
            "sum",
            "Weights do not add up",
            f"AND(ISNUMBER([typed sum]),ABS(N([typed sum])-1)>{WEIGHT_SLACK})",
            np.abs(typed - 1) > WEIGHT_SLACK,
        ),
        flag("blank", "Weight on a blank", f"N([typed sum])-[usable]>{NIL}", typed - usable > float(NIL)),
        flag(
            "far",
            "Override far from weighted",
            f"AND([weighted]<>0,MAX({both})>{FAR:g}*MIN({both}))",
            (figures.weighted != 0) & (sizes.max(axis=0) > FAR * sizes.min(axis=0)),
        ),
        flag(
            "reason",
            "Override has no reason",
            'AND(ISNUMBER([override]),TRIM([override reason])="")',
            is_overridden & np.array([not each.reason.strip() for each in overrides]),
        ),
        *([_unconfirmed(subject)] if _prior_overrides(subject) else []),
    ]


def _is_thin(subject: Subject) -> str:
    """The formula of `thinly_projected`, for either chain ladder."""

    def of(measure: Measure) -> str:
        share, latest = f"ROUND(N([{key('developed', measure)}]),9)", f"N([{key('latest', measure)}])"
        little = f"OR({share}<{THIN},AND({latest}<=0,{share}<{1 - STILL_DEVELOPING}))"
        return f"AND([{key('weight', LADDERS[measure])}]>0,{little})"

    tests = ["[ultimate]=[weighted]", f"OR({','.join(of(m) for m in LADDERS if m in subject.data.triangles)})"]
    if subject.data.premium is not None:
        tests.append("NOT(AND(ISNUMBER([premium]),[premium]=0,[paid]=0,[case]=0))")
    return f"AND({','.join(tests)})"


def _ladders_apart(subject: Subject) -> list[str]:
    """The formula of `ladders_apart`, as words. There is none without incurred claims."""
    paid, incurred = (f"[{key('estimate', method)}:all]" for method in LADDERS.values())
    gap = f"SUMPRODUCT(--ISNUMBER({incurred}),{paid})-SUMPRODUCT(--ISNUMBER({paid}),{incurred})"
    most = f"MAX({FAR_APART}*ABS([unpaid:total]),{NIL}*ABS([ultimate:total]))"
    return [f'IF(ABS({gap})>{most},"{_APART}","")'] * (Measure.INCURRED in subject.data.triangles)


def flag_workings(flags: Sequence[Flag], subject: Subject) -> Section:
    def column(flag: Flag) -> Column:
        pairs = zip(flag.conditions, flag.raised, strict=True)
        entries: list[Entry] = [Live(f"IF({test},1,0)", int(raised)) if test else 0 for test, raised in pairs]
        return summed(Column(flag.key, flag.words, entries, decimals(0)), int(flag.raised.sum()))

    return Section("Flags", [subject.origins(total=True), *map(column, flags)])


def flag_column(flags: Sequence[Flag]) -> Column:
    formula = _sentences(f'IF([{flag.key}]>0,"{flag.words}. ","")' for flag in flags)
    texts = [" ".join(f"{flag.words}." for flag in flags if flag.raised[i]) for i in range(len(flags[0].raised))]
    return replace(live("flags", "Flags", formula, texts), is_words=True, marks=(('[flags]<>""', Style.WARNING),))


def attention(flags: Sequence[Flag], subject: Subject) -> Live:
    """Each flag with its number of origins."""
    (low, high), position = USUAL_POSITIONS, positions(subject)[-1]
    is_low, is_high = "The total is low in the model's range. ", "The total is high in the model's range. "
    formula = _sentences(
        [
            'IF([invalid:total]>0,"Inputs in red are ignored ("&[invalid:total]&"). ","")',
            f'IF([position:total]="","",IF([position:total]<{low},"{is_low}",IF([position:total]>{high},"{is_high}","")))',
            *_ladders_apart(subject),
            *(f'IF([{flag.key}:total]>0,"{flag.words} ("&[{flag.key}:total]&"). ","")' for flag in flags),
        ]
    )
    text = is_low if position < low else is_high if position > high else ""
    text += _APART if ladders_apart(subject.figures) else ""
    text += " ".join(f"{flag.words} ({flag.raised.sum()})." for flag in flags if flag.raised.any())
    return Live(formula, text.strip())


def _sentences(parts: Iterable[str]) -> str:
    return f"TRIM({'&'.join(parts)})"


def _prior_overrides(subject: Subject) -> Mapping[Label, Judged[float]]:
    overrides = subject.prior.overrides if subject.prior else {}
    return {o: overrides[o] for o in subject.data.origins if o in overrides and overrides[o].value is not None}


def _unconfirmed(subject: Subject) -> Flag:
    had_one = np.array([origin in _prior_overrides(subject) for origin in subject.data.origins])
    is_untouched = np.array([each == Judged() for each in subject.judged(subject.choices.overrides)])
    untouched = 'AND(NOT(ISNUMBER([override])),TRIM([override reason])="")'
    return Flag("prior", "Prior override to confirm", [untouched * int(had) for had in had_one], had_one & is_untouched)


def prior_overrides(subject: Subject) -> list[Section]:
    """No section where there were none."""
    priors = _prior_overrides(subject)
    rows = [subject.data.origins.index(origin) for origin in priors]
    statuses = []
    for origin, i in zip(priors, rows, strict=True):
        today = subject.choices.overrides.get(origin, Judged())
        formula = f'IF([flag prior:{i}]>0,"To confirm",IF(ISNUMBER([override:{i}]),"Overridden","Dropped"))'
        text = "To confirm" if today == Judged() else "Dropped" if today.value is None else "Overridden"
        statuses.append(Live(formula, text))
    section = Section(
        "Prior overrides, to be confirmed",
        [
            Column("", "Origin", list(priors)),
            Column("", "Prior override", [each.value for each in priors.values()], subject.amounts),
            Column(
                "",
                "Weighted today",
                [Live(f"[weighted:{i}]", subject.figures.weighted[i]) for i in rows],
                subject.amounts,
            ),
            Column("status", "Status", statuses, marks=(('[status]="To confirm"', Style.WARNING),)),
            Column("", "Prior reason", [each.reason for each in priors.values()], is_words=True),
        ],
        "A prior override has no effect. To keep one, type it again above. To drop it, type only a reason there.",
    )
    return [section] if priors else []
