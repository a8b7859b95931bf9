"""Figures do not hang on rounding, and a breakdown of the arithmetic reaches the user as a message."""

import numpy as np
import pytest
from pytest import approx

import xlreserve
from tests.support import ONE_TRIANGLE, amounts, column, labelled, quick, required_ranges, sample, upper
from xlreserve import InputError, call
from xlreserve.cli.main import main
from xlreserve.fitting.algebra import least_squares
from xlreserve.fitting.moments import matrix_root
from xlreserve.formulas.evaluation import RESULTS
from xlreserve_udfs.answers import answer, explained

FAILURES = [
    np.linalg.LinAlgError("Singular matrix"),
    OverflowError("math range error"),
    ZeroDivisionError("float division by zero"),
    FloatingPointError("invalid value"),
    ValueError("array must not contain infs or NaNs"),
]
NOISE = np.random.default_rng(1).gamma(20, 5, (5, 5)) * 0.5 ** np.arange(5)
AWKWARD = {
    "constant": np.full((5, 5), 10.0),
    "duplicates": np.tile(NOISE[0], (5, 1)),
    "huge": NOISE * 1e12,
    "tiny": NOISE * 1e-12,
    "sparse": np.where(NOISE.round() % 2, NOISE, 0),
    "two by two": NOISE[:2, :2],
}


def raising(problem):
    def fail(*arguments, **keywords):
        raise problem

    return fail


def test_least_squares_takes_dependent_and_empty_columns():
    matrix = np.array([[1.0, 1, 0], [2, 2, 0], [3, 3, 0]])
    assert least_squares(matrix, np.array([2.0, 4, 6])) == approx([1, 1, 0])


def test_the_root_of_a_singular_covariance_has_no_noise():
    loadings = np.random.default_rng(2).normal(size=6)
    covariance = np.outer(loadings, loadings)
    assert matrix_root(covariance) == approx(covariance / np.linalg.norm(loadings), abs=1e-13)


def test_the_root_keeps_a_variance_that_is_small_but_real():
    assert np.diag(matrix_root(np.diag([1, 1e-20]))) == approx([1, 1e-10], rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("name", "options", "tolerance"),
    [
        ("PCE_FIT", "", 5e-9),
        ("PCE_FIT", "direction=calendar", 1e-8),
        ("PTF_FIT", "smoother=gwa", 1e-9),
        ("GLM_FIT", "structure=spline", 1e-9),
    ],
)
def test_a_change_in_the_last_digit_of_the_input_moves_no_figure(name, options, tolerance):
    """It stands in for another processor, which rounds differently."""
    first, *others = required_ranges(name)
    moved = [first[0], *([c * (1 + 2**-50) if type(c) is float and c > 2100 else c for c in row] for row in first[1:])]
    found, wanted = (call(name, own, *others, "reserves", f"simulations=200; {options}")[-1] for own in (moved, first))
    assert moved != first
    assert found[1:] == approx(wanted[1:], rel=tolerance)


def test_a_change_in_the_last_digit_moves_no_error_of_a_curve_that_fits_almost_exactly():
    """The rolling back-test refits five terms to the ten case estimate factors of five years."""
    claims = sample("claims")
    moved = [claims[0], *([*row[:-1], row[-1] * (1 + (-1) ** k * 2**-52)] for k, row in enumerate(claims[1:]))]
    found, wanted = (call("PCE_FIT", own, own, "rolling_backtest", quick("PCE_FIT")) for own in (moved, claims))
    assert moved != claims
    for heading in ("Std error", "CV"):
        assert column(found, heading)[1] == approx(column(wanted, heading)[1], rel=1e-8)


@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_triangles_are_valued_or_refused_for_a_named_cause(kind):
    grid = labelled(upper(AWKWARD[kind].cumsum(axis=1)))
    for name in ONE_TRIANGLE:
        try:
            call(name, grid, "percentiles", "basis=cumulative; simulations=100")
        except InputError as problem:
            cause = problem.__cause__
        else:
            cause = None
        assert cause is None, name


@pytest.mark.parametrize("problem", FAILURES, ids=repr)
def test_a_breakdown_in_a_model_is_an_input_error_by_every_route(problem, monkeypatch, tmp_path, capsys):
    grid, path = sample("raa"), tmp_path / "raa.csv"
    path.write_text("\n".join(",".join("" if c is None else str(c) for c in row) for row in grid), encoding="utf-8")
    RESULTS.clear()
    monkeypatch.setattr(np.linalg, "eigh", raising(problem))
    with pytest.raises(InputError, match="MACK_FIT broke down") as caught:
        call("MACK_FIT", grid, "percentiles")
    assert caught.value.__cause__ is problem
    with pytest.raises(InputError, match="broke down"):
        xlreserve.mack_fit(amounts(grid)).table("percentiles")
    assert "broke down" in answer("MACK_FIT", [grid, "percentiles"]).message
    assert main(["eval", "MACK_FIT", str(path), "--table", "percentiles"]) == 1
    assert "broke down" in capsys.readouterr().err


@pytest.mark.parametrize("problem", FAILURES, ids=repr)
def test_a_breakdown_outside_a_formula_is_a_message_too(problem, monkeypatch, tmp_path, capsys):
    monkeypatch.setattr("xlreserve.valuing.request.value", raising(problem))
    assert main(["demo", "-o", str(tmp_path / "demo.xlsx")]) == 1
    assert "broke down" in capsys.readouterr().err
    assert "broke down" in explained(problem)
