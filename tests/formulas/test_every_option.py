"""No option is silent: each one changes a table, or is named in a warning or a refusal."""

import re
from functools import cache

import pytest

from tests.support import quick, required_ranges
from xlreserve import InputError, call
from xlreserve.data.grid import as_grid
from xlreserve.data.options import aliases_of, declared, option_texts
from xlreserve.formulas.catalogue import FORMULAS

TRIALS = {
    **dict.fromkeys(("tail_periods", "last", "iterations", "bands", "chains", "degrees", "refits", "seed"), "5"),
    **dict.fromkeys(("drop_high", "drop_low", "clip", "k1", "k2", "tail_sigma"), "1"),
    **dict.fromkeys(("holdout", "tail_ages"), "2"),
    **dict.fromkeys(("discount", "escalation", "inflation", "future_trend", "trend_volatility", "tail_error"), "2%"),
    **dict.fromkeys(("loss_ratio_trend", "severity_trend", "significance", "cost_of_capital", "model_error"), "5%"),
    **dict.fromkeys(("prior_cv", "ultimate_cv", "pattern_cv", "pattern_share", "flexibility", "decay"), "0.3"),
    **dict.fromkeys(("correlation", "origin_correlation", "loss_ratio", "drift", "variation", "prior_sd"), "0.4"),
    "transition": "0.5",
    **dict.fromkeys(("booked", "capital", "layers"), "30000"),
    **dict.fromkeys(("simulations", "warmup"), "150"),
    **dict.fromkeys(("column", "group", "line"), "Other"),
    **{
        "tail_factor": "1.05",
        "pattern_tail": "1.05",
        "percentiles": "10 90",
        "power": "1.7",
        "penalty": "0.5",
        "level": "90",
    },
    **{"terms": "j", "prior": "5", "truncation": "15", "year_end": "june", "weights": "0.2 0.8", "sigma": "loglinear"},
    **{"ages": "60 70", "years": "2011 2025", "age": "62", "horizon": "10", "calendar_levels": "1985"},
}
"""A value for each option that has no choices. A new option needs one here."""
BY_FORMULA = {
    "exclude": {"BLEND_FIT": "2022", "MORT_FIT": "2020", "*": "*:3"},
    "valuation": {"TRI_BUILD": "2024-12-31", "CLAIMS_FIT": "2024-12-31", "MUNICH_FIT": "2006", "*": "1989"},
    "incurred_as": {"*": "incurred"},  # the sample's heading already says case estimates
    "model": {"LINES_FIT": "ODP_BOOT"},
    "origin_period": {"CLAIMS_FIT": "half"},
    "development_period": {"CLAIMS_FIT": "half"},
}
COSTLY = ("backtest", "rolling_backtest", "checks", "candidates", "models", "breaks")


def trial(name, option):
    declaration = declared(FORMULAS[name].options)[option]
    own = BY_FORMULA.get(option, {})
    others = [choice for choice in declaration.choices if choice not in (declaration.default, "auto", "none")]
    stem = "column" if option.endswith("_column") else re.sub(r"^(case|closure)_", "", option)
    return own.get(name) or own.get("*") or (others and others[-1]) or TRIALS.get(stem) or declaration.choices[-1]


@cache
def ranges(name):
    """As grids, which are converted once. The slowest models get only the last seven origins."""
    given = required_ranges(name)
    if name == "PTF_FIT":
        given = [[row[:8] for row in (rows[0], *rows[-7:])] for rows in given]
    if name in ("PPCI_FIT", "PPCF_FIT", "PCE_FIT"):
        given = [[rows[0], *(row for row in rows[1:] if row[0] >= 2019)] for rows in given]
    return [as_grid(cells) for cells in given]


@cache
def table(name, wanted, options):
    try:
        return call(name, *ranges(name), wanted, options)
    except InputError as problem:
        return str(problem)


def with_option(name, option, value):
    return "; ".join(f"{key}={text}" for key, text in (option_texts(quick(name)) | {option: value}).items())


@pytest.mark.parametrize("name", FORMULAS)
def test_every_option_changes_a_table_or_is_said_to_have_no_effect(name):
    formula = FORMULAS[name]
    figures = sorted((item.name for item in formula.tables if item.name != "notes"), key=lambda own: own in COSTLY)
    silent, belied = [], []
    for option in declared(formula.options):
        options = with_option(name, option, trial(name, option))
        notes = table(name, "notes", options)
        if isinstance(notes, str):
            continue  # these data cannot take the value, and the user is told
        is_warned = any(kind == "Warning" and f"option {option} has no effect" in text for kind, text in notes)
        tables = [own for own in figures if own not in COSTLY] if is_warned else [*figures[:3], "notes", *figures[3:]]
        is_changed = any(table(name, own, options) != table(name, own, quick(name)) for own in tables)
        if is_warned == is_changed:
            (belied if is_warned else silent).append(f"{option}={trial(name, option)}")
    assert (silent, belied) == ([], [])


def test_an_option_has_one_help_text_in_every_reserving_formula():
    """A formula's own methods, and what its data hold, may differ."""
    helps = {}
    for formula in FORMULAS.values():
        for option, declaration in declared(formula.options).items():
            if formula.is_reserving:
                helps.setdefault(option, set()).add(declaration.help)
    assert {option for option, texts in helps.items() if len(texts) > 1} <= {"method", "valuation"}


@pytest.mark.parametrize(
    "name", [name for name, formula in FORMULAS.items() if formula.is_reserving and name != "SELECT_FIT"]
)
def test_the_tail_factor_multiplies_every_ultimate(name):
    plain, tailed = (table(name, "reserves", with_option(name, "tail_factor", factor)) for factor in (1, 1.1))
    is_simulated_mean = name == "ODP_BOOT"
    assert tailed[-1][3] == pytest.approx(1.1 * plain[-1][3], rel=0.01 if is_simulated_mean else 1e-9)


@pytest.mark.parametrize("name", FORMULAS)
def test_the_help_offers_no_old_spelling(name):
    offered = {row[1] for row in call(name, *required_ranges(name), "help") if row[0] == "Option"}
    assert offered == set(declared(FORMULAS[name].options))
    assert not offered & {"tail", "smoothing", *(alias.old for alias in aliases_of(FORMULAS[name].options))}
