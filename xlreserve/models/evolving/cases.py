"""Projected case estimates (section 4.3): payments and closing estimates, each as a factor of the opening estimate."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from numpy.random import Generator

from xlreserve.data.messages import Note, amount, warning
from xlreserve.data.types import Floats
from xlreserve.models.evolving.curve import Curve, Ratios, fit_curve
from xlreserve.models.evolving.frame import Frame
from xlreserve.models.evolving.options import CaseEstimateOptions
from xlreserve.models.evolving.paths import Path, drawn_path, gamma
from xlreserve.models.evolving.portfolio import Portfolio
from xlreserve.models.evolving.projection import Model, Step, fit_of
from xlreserve.models.evolving.terms import design_of
from xlreserve.results.cashflows import periods_a_year
from xlreserve.results.fit import Fit
from xlreserve.results.table import ratio

HIGHEST_FACTOR = 2.0
"""The variable pf is the payment factor held between 0 and this, so that a tiny estimate cannot make it explode."""
HIGHEST_GROWTH = 1.5
"""The most, in a year, by which a mean case estimate factor may exceed both one and all that were fitted at its age."""
STEADINESS = (2.0, 4.0)
"""Of payment factors, and of annual case estimate factors. Those compound, so their drift tells more."""
MATERIAL = 0.02


def fit_case_estimates(portfolio: Portfolio, options: CaseEstimateOptions) -> Fit:
    """Projected case estimates (Taylor and McGuire 2009, section 4.3).

        E[payments] = opening estimate × payment factor
        E[closing estimate] = opening estimate × case estimate factor

    Each factor is an evolving curve, as in `fit_filter`, and the second may depend on the first.
    The fit adds the table `case_estimates`.
    """
    frame = portfolio.frame(options, run_off=1)
    given = portfolio.others["case_estimates"].levels
    payments, estimates = frame.restated(portfolio.payments), frame.restated(given)
    opening = np.pad(estimates[:, :-1], ((0, 0), (1, 0), (0, 0)), constant_values=np.nan)
    paying = Ratios("Payment factors", "gamma", payments, opening, is_weighted=True, steadiness=STEADINESS[0])
    factors = np.clip(ratio(payments, opening), 0, HIGHEST_FACTOR)
    steadiness = STEADINESS[1] * periods_a_year(frame.triangle)
    closing = Ratios("Case estimate factors", "gamma", np.maximum(estimates, 0), opening, True, factors, steadiness)
    curves = [fit_curve(frame, paying, options.curve()), fit_curve(frame, closing, options.curve("case_"))]
    return fit_of(
        Model(
            curves=curves,
            project=partial(_roll_forward, frame, np.maximum(frame.latest(estimates), 0)),
            notes=list(_data_notes(frame, payments, estimates, opening)),
            tail_notes=partial(_left_over, frame),
            views={"case_estimates": given},
            draw=_nested,
        )
    )


def _nested(curves: Sequence[Curve], generator: Generator, count: int) -> list[Path]:
    """Each draw's pseudo payment factors are the variable pf of its pseudo case estimate factors.

    The paper refits the real case estimate factors on the pseudo payment factors. Those are independent of them,
    which would pull the coefficient of pf to zero in every draw, so here the real fit stays the centre.
    """
    paying, closing = curves
    first = drawn_path(paying, generator, count)
    assert first.noise is not None
    position = np.zeros(paying.ratios.amounts.shape, dtype=int)
    position[paying.places] = np.arange(len(paying.fitted))
    pseudo = paying.fitted * (1 + first.noise / np.sqrt(paying.estimate.precisions))
    factors = np.clip(pseudo.T[position[closing.places]], 0, HIGHEST_FACTOR)
    variables = closing.frame.variables(*(index[:, None] for index in closing.places))
    design = design_of(closing.terms, variables | {"pf": factors})
    return [first, drawn_path(closing, generator, count, design)]


def _roll_forward(frame: Frame, latest: Floats, paths: Sequence[Path]) -> Iterator[Step]:
    """In a run-off, what is left is paid as estimated, give or take the variation of the last age's two factors."""
    (paying, closing), last = paths, len(frame.triangle.ages) - 1
    estimates = np.repeat(latest[:, None], paying.states.shape[1], axis=1)
    ceilings = np.ones(frame.width)  # on the mean factor, whose errors compound from age to age
    np.maximum.at(ceilings, closing.curve.places[1], closing.curve.fitted)
    ceilings *= HIGHEST_GROWTH ** (1 / periods_a_year(frame.triangle))
    for age, rows in frame.future_rows:
        opening, at = estimates[rows], min(age, last) if frame.is_run_off else age
        payment_factor = paying.ratio(rows, at)
        payments = paying.outcome(at, payment_factor, opening)
        factors = np.clip(payments / np.where(opening > 1e-100, opening, np.inf), 0, HIGHEST_FACTOR)
        closing_factor = np.minimum(closing.ratio(rows, at, factors), ceilings[at])
        if at < age:
            variance = paying.variance(at, payment_factor, opening) + closing.variance(at, closing_factor, opening)
            yield Step(age, rows, gamma(paying.generator, opening, variance) if paying.generator else opening)
            return
        estimates[rows] = closing.outcome(age, closing_factor, opening)
        yield Step(age, rows, payments, {"case_estimates": estimates[rows] * frame.prices[rows, age, None, None]})


def _data_notes(frame: Frame, payments: Floats, estimates: Floats, opening: Floats) -> Iterator[Note]:
    triangle = frame.triangle
    unforeseen = (opening <= 0) & ((np.abs(payments) > 0) | (estimates > 0))
    if unforeseen.any():
        paid = np.nansum(payments[unforeseen])
        cells = triangle.name_cells(unforeseen.any(axis=2))
        text = f"These cells, with payments of {amount(paid)}, follow no case estimate and have no factor: {cells}."
        if paid > MATERIAL * np.nansum(np.abs(payments[:, 1:])):
            yield warning(f"{text} The reserve leaves out such reopened and late claims.")
        else:
            yield Note(text)
    if (negative := estimates < 0).any():
        yield warning(f"Negative case estimates were taken as zero: {triangle.name_cells(negative.any(axis=2))}.")
    is_bare = (frame.latest(estimates) <= 0).any(axis=1)
    if is_bare.any():
        text = f"These origins have no case estimate, and so no reserve: {triangle.name_origins(is_bare)}."
        yield Note(text, is_warning=bool((2 * triangle.last_ages[is_bare] < len(triangle.ages)).any()))
    oldest = triangle.last_ages == triangle.last_ages.max()
    if frame.latest(estimates)[oldest].sum() >= 0.98 * np.nansum(triangle.latest[oldest]) > 0:
        yield warning(
            "The oldest case estimates are as large as the payments. If they are incurred, subtract the paid."
        )


def _left_over(frame: Frame, fit: Fit, at_last_age: Mapping[str, float]) -> list[Note]:
    left = at_last_age["case_estimates"]
    text = f"Case estimates of {amount(left)} will stand at the last age."
    if frame.is_run_off:
        return [Note(f"{text} The tail pays them at face value.")]
    return [Note(f"{text} What is left when the projection ends has no reserve.", left > MATERIAL * fit.reserves[-1])]
