"""What the bootstrap's draws must satisfy, whatever its options."""

import numpy as np
import pytest

from tests.support import amounts, by_name, column, labelled, sample, text_of, total, upper
from xlreserve import InputError, call
from xlreserve.fitting import simulation
from xlreserve.formulas.evaluation import RESULTS

TAYLOR_ASHE = sample("taylor_ashe")
TWO_SCALES = np.where(np.arange(20) < 8, 2000.0, 400.0)


def simulated(scales, size=20, seed=3):
    """Increments with the given scale at each age, as a cumulative triangle."""
    means = np.full((size, size), 1e6 / size)
    return labelled(upper(np.random.default_rng(seed).gamma(means / scales, scales).cumsum(axis=1)))


@pytest.mark.parametrize(
    "options", ["", "process=odp", "process=none", "residuals=parametric", "variance=4; tail_factor=1.1"]
)
def test_all_tables_describe_the_same_draws(options):
    def table(name):
        return call("ODP_BOOT", TAYLOR_ASHE, name, f"simulations=3001; {options}")

    draws, errors = np.array(table("simulations")[1:]), table("errors")
    assert column(errors, "Reserve") == pytest.approx(draws.mean(axis=0), rel=1e-12)
    assert column(errors, "Std error") == pytest.approx(draws.std(axis=0, ddof=1), rel=1e-12)
    assert total(table("cashflows"), "Payment") == pytest.approx(draws[:, -1].mean(), rel=1e-12)
    assert by_name(table("statistics"))["Bootstrap mean"] == pytest.approx(draws[:, -1].mean(), rel=1e-12)


@pytest.mark.parametrize("options", ["residuals=parametric", "process=odp", "residuals=hat"])
def test_errors_are_near_the_analytic_ones_of_the_model(options):
    errors = call("ODP_BOOT", TAYLOR_ASHE, "errors", f"simulations=40000; {options}")
    assert total(errors, "Std error") == pytest.approx(2_945_646, rel=0.03)
    assert total(errors, "Process") == pytest.approx((52_601.36 * 18_680_856) ** 0.5, rel=0.02)


def test_no_process_leaves_the_parameter_error():
    alone, both = (call("ODP_BOOT", TAYLOR_ASHE, "errors", text) for text in ("process=none", None))
    assert total(alone, "Process") == 0
    assert total(alone, "Std error") == pytest.approx(total(both, "Parameter"), rel=0.01)


def test_poisson_process_pays_whole_multiples_of_the_scale_where_means_are_positive():
    scale = by_name(call("ODP_BOOT", sample("abc"), "statistics"))["Scale"]
    draws = column(call("ODP_BOOT", sample("abc"), "simulations", "process=odp; simulations=200"), "Total")
    multiples = np.array(draws) / scale
    assert multiples == pytest.approx(multiples.round(), abs=1e-6)


def scale_rows(grid, options):
    return [row[1:4] for row in call("ODP_BOOT", grid, "parameters", options) if row[0] == "Scale"]


def test_variance_groups_recover_their_scales():
    """The quiet ages read a little high, since the origin levels carry noise from the early ones."""
    found = [scale_rows(simulated(TWO_SCALES, seed=seed), "variance=9; simulations=2") for seed in range(20)]
    early, late = np.mean(found, axis=0).tolist()
    assert early == [1, 8, pytest.approx(2000, rel=0.1)]
    assert late == [9, 20, pytest.approx(400, rel=0.25)]


def delta_method_error(grid, scales, origin):
    """Of one origin's chain ladder reserve, from numerical derivatives by each past increment."""

    def reserve(increments):
        paid = increments.cumsum(axis=1)
        size = len(paid)
        factors = [paid[: size - j, j].sum() / paid[: size - j, j - 1].sum() for j in range(size - origin, size)]
        return paid[origin, size - origin - 1] * (np.prod(factors) - 1)

    past = np.diff(amounts(grid), axis=1, prepend=0)
    means = np.full(past.shape, np.nan)
    means[np.isfinite(past)] = column(call("ODP_BOOT", grid, "residuals"), "Fitted")
    variance = 0
    for i, j in np.argwhere(np.isfinite(past)):
        moved = means.copy()
        moved[i, j] += 1
        variance += (reserve(moved) - reserve(means)) ** 2 * scales[j] * means[i, j]
    return variance**0.5


def test_each_age_is_simulated_with_the_scale_of_its_group():
    grid = simulated(TWO_SCALES)
    scales = scale_rows(grid, "variance=9")
    errors = call("ODP_BOOT", grid, "errors", "variance=9")
    _, reserve, _, process, parameter, *_ = errors[5]
    assert process == pytest.approx((scales[1][2] * reserve) ** 0.5, rel=0.03)
    by_age = np.where(np.arange(20) < 8, scales[0][2], scales[1][2])
    assert parameter == pytest.approx(delta_method_error(grid, by_age, origin=4), rel=0.03)
    payments = np.diff(call("ODP_BOOT", grid, "fitted", "variance=9")[-1][1:])
    expected = scales[0][2] * payments[:7].sum() + scales[1][2] * payments[7:].sum()
    assert errors[-2][3] == pytest.approx(expected**0.5, rel=0.03)


def test_a_variance_group_that_is_too_thin_joins_its_neighbour():
    assert call("ODP_BOOT", TAYLOR_ASHE, None, "variance=10") == call("ODP_BOOT", TAYLOR_ASHE)
    assert "No new scale starts at ages 10" in text_of(call("ODP_BOOT", TAYLOR_ASHE, "notes", "variance=10"))


def test_an_excluded_outlier_leaves_the_scale_alone():
    spoiled = amounts(TAYLOR_ASHE)
    spoiled[2, 3:] += 5e6
    clean, dirty = (
        by_name(call("ODP_BOOT", labelled(values), "statistics", "exclude=2003:4"))["Scale"]
        for values in (amounts(TAYLOR_ASHE), spoiled)
    )
    assert dirty == pytest.approx(clean, rel=1e-9)


def test_vanishing_denominators_are_counted_then_flagged_then_refused():
    def thin(first_level):
        values = amounts(TAYLOR_ASHE)
        values[0] *= first_level / values[0, -1]
        return labelled(values)

    assert by_name(call("ODP_BOOT", TAYLOR_ASHE, "statistics"))["Draws floored"] == 0
    floored = by_name(call("ODP_BOOT", thin(300_000), "statistics"))["Draws floored"]
    warnings = [text for kind, text in call("ODP_BOOT", thin(300_000), "notes") if kind == "Warning"]
    assert any(text.startswith(f"In {floored:,} of 10,000 draws") and "from age 9" in text for text in warnings)
    with pytest.raises(InputError, match=r"too thin for the bootstrap.*step from age 9"):
        call("ODP_BOOT", thin(20_000))


@pytest.mark.parametrize("formula", ["MACK_FIT", "ODP_BOOT"])
def test_the_seed_changes_the_draws_and_the_threads_do_not(formula, monkeypatch):
    def percentiles(threads, seed):
        monkeypatch.setattr(simulation, "thread_count", lambda: threads)
        RESULTS.clear()
        return call(formula, simulated(500.0), "percentiles", f"simulations=20000; seed={seed}")

    assert percentiles(1, seed=1) == percentiles(3, seed=1) != percentiles(3, seed=2)
