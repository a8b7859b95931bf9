"""Formulas through the real DLL of xlwings and real COM, beside what this system's Python gives."""

from datetime import datetime

import pytest

import xlreserve
from tests.support import column, quick, required_ranges, sample, total
from tests.windows.bundle import DEPRECATIONS_AS_ERRORS
from tests.windows.figures import assert_alike
from xlreserve.formulas.catalogue import FORMULAS
from xlreserve_udfs.excel.protocol import FAILED
from xlreserve_udfs.excel.values import LONGEST_TEXT

RAA = sample("raa")
ERRORS = {"#DIV/0!": 2007, "#VALUE!": 2015, "#REF!": 2023, "#N/A": 2042, "#SPILL!": 2045, "#CALC!": 2050}
LONG_NAME = ("Zoë 北 𝄞 " * LONGEST_TEXT)[:20_000].strip()


def changed(value):
    return [[value if (i, j) == (2, 3) else cell for j, cell in enumerate(row)] for i, row in enumerate(RAA)]


def every_table(name):
    formula, ranges = FORMULAS[name], required_ranges(name)
    options = quick(name) or ("simulations=200; holdout=1" if "simulations" in formula.table_names else None)
    calls = {(name, table): (name, *ranges, table, options) for table in formula.table_names}
    return calls | {(name, "help"): (name, *[None] * len(ranges), "help")}


def estimates(heading):
    return [["Origin", heading, "B"], [2023, 50.0, 61.0], [2024, 90.0, 99.0]]


AS_ON_LINUX = {
    "blank": ("TRI_VIEW", changed(None)),
    "empty text": ("TRI_VIEW", changed("")),
    "zero": ("TRI_VIEW", changed(0.0)),
    "decimals": ("TRI_VIEW", changed(5396.123456789)),
    "dates": ("CL_FIT", [RAA[0], *([datetime(int(row[0]), 12, 31), *row[1:]] for row in RAA[1:])]),
    "summer dates": ("CL_FIT", [RAA[0], *([datetime(int(row[0]), 7, 1), *row[1:]] for row in RAA[1:])]),
    "serial dates": ("CL_FIT", [RAA[0], *([29951 + round(365.25 * i), *row[1:]] for i, row in enumerate(RAA[1:]))]),
    "one row": ("CL_FIT", RAA, None, None, [[2.0, 1.5, 1.3, 1.2, 1.1, 1.05, 1.03, 1.02, 1.01]]),
    "options in a range": ("MACK_FIT", RAA, [["reserves"]], [["tail", 1.05], ["simulations", 200.0]]),
    "long options": ("MACK_FIT", RAA, None, "simulations=200;" + " " * 30_000 + "tail=1.05"),
}
REFUSED = {"single number": ("CL_FIT", 5.0), "single blank": ("CL_FIT", None), "single text": ("CL_FIT", "Zoë 北")}
OTHERS = {
    "published": ("MACK_FIT", sample("taylor_ashe")),
    "constant array": ("CL_FIT", RAA, None, None, AS_ON_LINUX["one row"][-1][0]),
    "broken reference": ("CL_FIT", RAA, None, None, {"error": ERRORS["#REF!"]}),
    "long text": ("BLEND_FIT", estimates(LONG_NAME), estimates(LONG_NAME), "weights"),
    **{text: ("CL_FIT", changed({"error": number})) for text, number in ERRORS.items()},
}


@pytest.fixture(scope="module")
def shown(installed):
    """Every answer, from one server. Its clock is west of Greenwich, where a date read as UTC would slip a day."""
    calls = {key: call for name in FORMULAS for key, call in every_table(name).items()} | AS_ON_LINUX | REFUSED | OTHERS
    answers = installed.answers(calls.values(), DEPRECATIONS_AS_ERRORS, variables={"TZ": "America/New_York"})
    return dict(zip(calls, answers, strict=True))


def assert_as_on_linux(answer, call, place):
    """xlwings gives one row with one dimension, and one cell with none."""
    rows = [[answer]] if not isinstance(answer, list) else answer if isinstance(answer[0], list) else [answer]
    expected = [["" if cell is None else cell for cell in row] for row in xlreserve.call(*call)]
    assert_alike(rows, expected, place)


@pytest.mark.parametrize("name", FORMULAS)
def test_every_table_of_every_formula_is_as_on_linux(shown, name):
    for key, call in every_table(name).items():
        assert_as_on_linux(shown[key], call, key)


def test_mack_gives_the_published_figures(shown):
    table = shown["published"]
    assert (round(total(table, "Reserve")), round(total(table, "Std error"))) == (18_680_856, 2_447_095)


@pytest.mark.parametrize("case", AS_ON_LINUX)
def test_each_kind_of_cell_is_read_as_on_linux(shown, case):
    assert_as_on_linux(shown[case], AS_ON_LINUX[case], case)


def test_a_blank_is_not_a_zero_and_no_digit_is_lost(shown):
    assert shown["blank"] == shown["empty text"] != shown["zero"]
    assert shown["decimals"][2][3] == 5396.123456789


def test_a_constant_array_serves_as_a_range(shown):
    assert shown["constant array"] == shown["one row"]


@pytest.mark.parametrize("case", REFUSED)
def test_a_single_cell_gets_the_message_that_it_gets_on_linux(shown, case):
    with pytest.raises(xlreserve.InputError) as refusal:
        xlreserve.call(REFUSED[case][0], [[REFUSED[case][1]]])
    assert shown[case] == f"{FAILED}{refusal.value}"


@pytest.mark.parametrize("text", ERRORS)
def test_an_error_cell_is_neither_a_blank_nor_a_number(shown, text):
    assert shown[text].startswith(FAILED) and f'"{text}"' in shown[text]


def test_a_broken_reference_is_not_an_omitted_argument(shown):
    assert shown["broken reference"].startswith(FAILED)


def test_long_text_in_any_script_comes_back_whole(shown):
    assert column(shown["long text"], LONG_NAME)
