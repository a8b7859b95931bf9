"""A model's specification, laid over the cells that have residuals."""

from dataclasses import dataclass, replace

import numpy as np

from xlreserve.data.types import Flags, Floats, Ints
from xlreserve.fitting.design import Design, block_diagonal, period_design
from xlreserve.results.fit import UNPENALISED, Fit
from xlreserve.validation.checks.spans import rank_of

SMOOTH_SIZES = (1.0, 3.0, 0.5)
"""The relative sizes of a change in origin level, development trend and calendar level, in a smoothed model."""


@dataclass(frozen=True, eq=False)
class Terms:
    used: Flags
    design: Floats | Design
    """Cells in use by terms, on the log scale."""
    scale_groups: Ints
    """For each cell in use, the group of ages whose variance has one scale."""
    is_chain_ladder: bool = False
    has_calendar_changes: bool = False
    """Whether it has more than the steady calendar trend that effects by origin and age already hold."""


def terms_of(fit: Fit) -> Terms | None:
    """None for a model that has no residuals."""
    model, used = fit.specification, np.isfinite(fit.residuals.standardised)
    if not used.any():
        return None
    origins, ages = np.nonzero(used)
    if model.uses_link_ratios:
        return Terms(used, period_design(ages), ages, is_chain_ladder=True)
    groups = np.zeros_like(ages) if model.scale_groups is None else model.scale_groups[ages]
    design: Floats | Design
    if model.is_smoothed:
        design = model.design(used) if model.design else _random_walks(fit, used)
        return Terms(used, design, groups, has_calendar_changes=model.has_calendar_effects)
    chain_ladder = period_design(origins, ages)
    if model.design:
        design = model.design(used)
        has_more = rank_of(np.hstack([design, chain_ladder.matrix()])) > rank_of(chain_ladder)
    else:
        design = (
            period_design(origins, ages, fit.triangle.diagonals[used]) if model.has_calendar_effects else chain_ladder
        )
        has_more = rank_of(design) > rank_of(chain_ladder)
    is_chain_ladder = not has_more and rank_of(design) == rank_of(chain_ladder)
    return Terms(used, design, groups, is_chain_ladder, has_calendar_changes=has_more)


def _random_walks(fit: Fit, used: Flags) -> Design:
    """A stand-in for any smoother: a walk in each direction, whose columns are sized for one ridge penalty."""
    origins, ages = np.nonzero(used)
    origin_size, age_size, calendar_size = SMOOTH_SIZES
    each_age = np.unique(ages)[:, None]
    turns = each_age[1:-1, 0]
    line = UNPENALISED * np.hstack([np.ones(each_age.shape), each_age])
    periods = [origins, ages]
    walks = [origin_size * _steps(origins), np.hstack([line, age_size * np.maximum(each_age - turns, 0) / turns])]
    if fit.specification.has_calendar_effects:
        periods.append(fit.triangle.diagonals[used])
        walks.append(calendar_size * _steps(periods[-1]))
    return replace(period_design(*periods), basis=block_diagonal(*walks))


def _steps(periods: Ints) -> Floats:
    """For each period but the first, a column that is one from there on."""
    return np.tri(len(np.unique(periods)))[:, 1:]
