"""What a reserving workbook holds: its data, the actuary's judgements, the models' figures and the prior valuation.

Judgements are keyed by the labels of origins and ages, never by position. Arrays run over a segment's origins, oldest
first, and NaN marks what is not known.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from enum import Enum
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np

from xlreserve.data.messages import Note
from xlreserve.data.types import Floats, Ints, Label

if TYPE_CHECKING:
    from xlreserve.booking.prior import Prior

MOST_SEGMENTS = 150
LEVELS = (0.1, 0.5, 1, 2.5, 5, 10, 15, 20, 25, 30, 40, 50, 60, 70, 75, 80, 85, 90, 95, 97.5, 99, 99.5, 99.9)
"""The percentiles at which a distribution is stored. Between them it is a straight line."""
DECAY, CORRELATION, MARGIN_LEVEL = 0.75, 0.25, 0.75
"""The defaults."""
PREMIUM = "Premium"
"""Its heading, beside those of the measures."""

T = TypeVar("T")


class Measure(Enum):
    PAID = "Paid"
    INCURRED = "Incurred"
    REPORTED = "Reported counts"
    CLOSED = "Closed counts"


DEVELOPED = (Measure.PAID, Measure.INCURRED, Measure.REPORTED)
"""The measures for which factors are selected. Closed counts serve only the diagnostics."""


class Average(Enum):
    """Each value is what the actuary picks from a list, and so is part of the workbook's format."""

    WEIGHTED = "Weighted"
    WEIGHTED_5 = "Weighted 5"
    WEIGHTED_3 = "Weighted 3"
    SIMPLE = "Simple"
    GEOMETRIC = "Geometric"
    MEDIAL = "Ex high, low"
    PRIOR = "Prior"


class TailCurve(Enum):
    EXPONENTIAL = "Exponential"
    INVERSE_POWER = "Inverse power"


class Method(Enum):
    PAID_LADDER = "Paid chain ladder"
    INCURRED_LADDER = "Incurred chain ladder"
    PAID_BF = "Paid B-F"
    INCURRED_BF = "Incurred B-F"
    CAPE_COD = "Cape Cod"
    LOSS_RATIO = "Expected loss ratio"
    FREQUENCY_SEVERITY = "Frequency and severity"
    MODEL = "Model"


@dataclass(frozen=True)
class Judged(Generic[T]):
    """One input and the reason for it. With no value the default stands, and the reason says why."""

    value: T | None = None
    reason: str = ""


@dataclass(frozen=True, eq=False)
class Interim:
    """A latest diagonal that falls between two of the triangle's, as a quarter end does between year ends."""

    months: int
    """After the triangle's last diagonal, and less than one of its steps."""
    latest: Mapping[Measure, Floats]
    """For every origin, including one that is too young to have a cell in the triangle."""


@dataclass(frozen=True, eq=False)
class SegmentData:
    origins: tuple[Label, ...]
    ages: tuple[Label, ...]
    triangles: Mapping[Measure, Floats]
    """Cumulative, origins by ages. Paid is always there, and case estimates have been added to it as incurred."""
    last_ages: Ints
    """The column of each origin's latest cell. It is -1 for an origin that has only an interim amount."""
    age_months: Ints
    """Of each age, from the start of the origin period."""
    origin_starts: Ints
    """In months after the start of the first origin."""
    origin_months: int = 12
    """The length of an origin period."""
    premium: Floats | None = None
    interim: Interim | None = None
    file_totals: Mapping[str, float] = field(default_factory=dict)
    """The sum of the latest amounts of each measure, and of the premiums, as the file gave them. By their headings."""
    file_checksums: Mapping[str, float] = field(default_factory=dict)
    """Of all their cells, likewise."""
    notes: tuple[Note, ...] = ()
    """How the file was read."""

    @property
    def latest_months(self) -> Ints:
        """Each origin's age at its latest amount."""
        months = np.where(self.last_ages < 0, 0, self.age_months[self.last_ages])
        return months + (self.interim.months if self.interim else 0)

    def latest(self, measure: Measure) -> Floats:
        if self.interim:
            return self.interim.latest[measure]
        return self.triangles[measure][np.arange(len(self.origins)), self.last_ages]


@dataclass(frozen=True)
class FactorChoices:
    """A link ratio and a factor go by the age at which they start."""

    excluded: frozenset[tuple[Label, Label]] = frozenset()
    """Origin and age."""
    exclusion_reasons: Mapping[Label, str] = field(default_factory=dict)
    """By origin."""
    selected: Mapping[Label, Judged[Average | float]] = field(default_factory=dict)
    """The default is the weighted average of all periods."""
    tail: Judged[TailCurve | float] = field(default_factory=Judged)
    """The default is 1."""


@dataclass(frozen=True)
class Choices:
    """A segment's judgements. Each mapping but the first is by origin, and lists only what differs from the default."""

    factors: Mapping[Measure, FactorChoices] = field(default_factory=dict)
    loss_ratios: Mapping[Label, Judged[float]] = field(default_factory=dict)
    """Expected, on the premium as it stands. The default is the Cape Cod's."""
    on_level: Mapping[Label, Judged[float]] = field(default_factory=dict)
    """What brings the premium to today's rates. The default is 1."""
    elapsed: Mapping[Label, Judged[float]] = field(default_factory=dict)
    """The share of the origin period's claims that have occurred. The default is the share of its time that has run."""
    trend: Judged[float] = field(default_factory=Judged)
    """Of the loss ratios, a year. The default is 0."""
    decay: Judged[float] = field(default_factory=Judged)
    """What the Cape Cod's weights keep for each year of distance."""
    severity_trend: Judged[float] = field(default_factory=Judged)
    weights: Mapping[Label, Judged[Mapping[Method, float]]] = field(default_factory=dict)
    """Where an origin has any weight, its other methods have none. The default is the rule by maturity."""
    overrides: Mapping[Label, Judged[float]] = field(default_factory=dict)
    """Ultimates."""


@dataclass(frozen=True, eq=False)
class Distribution:
    """Of amounts that are still to be paid: one row for each origin and then their total, or a single row."""

    means: Floats
    errors: Floats
    percentiles: Floats
    """Rows by LEVELS."""


@dataclass(frozen=True, eq=False)
class SegmentModel:
    """RESERVE_FIT's figures for one segment."""

    unpaid: Distribution | None
    """None where the model cannot value the segment."""
    ultimates: Floats | None = None
    refusal: str = ""
    warnings: tuple[str, ...] = ()
    fingerprint: tuple[float, ...] = ()
    """Sums of the inputs from which it was computed, which the sheet compares with those of today's inputs."""


@dataclass(frozen=True, eq=False)
class ModelFigures:
    computed: date
    segments: Mapping[str, SegmentModel]
    total: Distribution | None
    """Of the segments that the model could value."""
    correlation: float
    """With which the total was computed."""


@dataclass(frozen=True)
class Header:
    entity: str = ""
    valuation_date: date | None = None
    currency: str = ""
    units: str = ""
    preparer: str = ""
    reviewer: str = ""


@dataclass(frozen=True)
class Assumptions:
    """The judgements that all segments share."""

    correlation: Judged[float] = field(default_factory=Judged)
    yield_curve: Judged[tuple[tuple[float, float], ...]] = field(default_factory=Judged)
    """Terms in years, each with its spot rate. The default is no discounting."""
    margin_level: Judged[float] = field(default_factory=Judged)
    """The risk margin brings the reserve to this point of the range, as a share."""


@dataclass(frozen=True, eq=False)
class Segment:
    name: str
    data: SegmentData
    choices: Choices = field(default_factory=Choices)


@dataclass(frozen=True, eq=False)
class ReservingBook:
    segments: tuple[Segment, ...]
    header: Header = Header()
    assumptions: Assumptions = field(default_factory=Assumptions)
    models: ModelFigures | None = None
    prior: "Prior | None" = None
    source: str = ""
    """The names of the files of data, without their folders."""
    is_sample: bool = False


def in_force(judged: Judged[T], default: T) -> T:
    return default if judged.value is None else judged.value


def by_origin(data: SegmentData, judged: Mapping[Label, Judged[float]], defaults: Floats | float) -> Floats:
    """The value in force for each origin."""
    pairs = zip(data.origins, np.broadcast_to(defaults, len(data.origins)), strict=True)
    return np.array([in_force(judged.get(origin, Judged()), default) for origin, default in pairs], dtype=float)
