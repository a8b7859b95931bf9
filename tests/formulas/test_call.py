"""Formulas are pure, share their work, and explain a wrong call."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import column, quick, required_ranges, sample
from xlreserve import InputError, call
from xlreserve.data.progress import reporting_to
from xlreserve.fitting import simulation
from xlreserve.formulas import cache
from xlreserve.formulas.evaluation import RESULTS


@pytest.mark.parametrize("name", ["PTF_FIT", "MACK_FIT", "ODP_BOOT"])
def test_only_the_seed_changes_the_draws(name, monkeypatch):
    answers = []
    for threads in (1, 4):
        RESULTS.clear()
        monkeypatch.setattr(simulation, "thread_count", lambda threads=threads: threads)
        answers.append(call(name, sample("raa"), "percentiles", "simulations=20000"))  # enough to need threads
    assert answers[0] == answers[1] != call(name, sample("raa"), "percentiles", "simulations=20000; seed=2")


def test_the_tables_of_a_sheet_share_one_simulation():
    RESULTS.clear()
    finished = []
    with reporting_to(lambda done, total: finished.append(done == total)):
        call("PTF_FIT", sample("raa"), "percentiles")
        for_one = len(finished)
        call("PTF_FIT", sample("raa"), "percentiles", "percentiles=60; SEED=1")
        call("PTF_FIT", sample("raa"), "histogram", "discount=3%")
    assert len(finished) == for_one > 0


def test_a_changed_cell_or_answer_never_meets_a_stale_result():
    grid = sample("raa")
    first = call("PTF_FIT", grid)
    call("PTF_FIT", grid)[1][3] = "spoilt"
    assert call("PTF_FIT", grid) == first
    grid[1][1] += 1
    assert call("PTF_FIT", grid) != first


def test_the_cache_is_bounded_by_count_and_by_size():
    store, computed = cache.Cache(), []

    def get(key, size):
        store.get(key, lambda: computed.append(key), lambda _: size)

    for key in [*range(cache.MOST_RESULTS + 1), 1, 0]:
        get(key, 1)
    assert (computed.count(0), computed.count(1)) == (2, 1)
    for key, size in [("huge", 2 * cache.MOST_BYTES), ("huge", 0), (1, 1)]:
        get(key, size)
    assert (computed.count("huge"), computed.count(1)) == (1, 2)


def test_calls_from_several_threads_agree():
    RESULTS.clear()
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: call("PTF_FIT", sample("abc"), "percentiles"), range(4)))
    assert answers == [answers[0]] * 4


def test_blank_arguments_are_omitted_ones():
    assert call("ptf_fit", sample("raa"), [[None]], "", [[None], [None]]) == call("PTF_FIT", sample("raa"))


def test_help_needs_no_data():
    assert {"future_trend", "percentiles", "exposure"} <= set(column(call("PTF_FIT", None, "Help"), "Name"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("PTF_FITT", [[1]]), 'Did you mean "PTF_FIT"'),
        (("PTF_FIT",), "The triangle is empty"),
        (("PTF_FIT", sample("raa"), "reserve"), 'Did you mean "reserves"'),
        (("PTF_FIT", sample("raa"), "family=odp"), "keeping the comma"),
        (("PTF_FIT", sample("abc"), sample("abc_exposure")), "holds a range"),
        (("TRI_VIEW", sample("raa"), None, None, 5), "was given 4 arguments"),
    ],
)
def test_a_wrong_call_is_explained(arguments, words):
    with pytest.raises(InputError, match=words):
        call(*arguments)


def test_a_first_formula_loads_no_heavy_library():
    script = (
        f"import sys, xlreserve; xlreserve.call('MACK_FIT', {sample('raa')!r});"
        "print(sorted({'pandas', 'scipy', 'statsmodels', 'openpyxl', 'xlsxwriter', 'xlwings'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.strip() == b"[]"


@pytest.mark.parametrize(
    ("name", "table", "option"),
    [
        ("MORT_FIT", "life_table", "discount=3%"),
        ("CLAIMS_FIT", "layers", "percentiles=60"),
        ("LINES_FIT", "allocation", "level=90"),
        ("LINES_FIT", "cashflows", "discount=3%"),
    ],
)
def test_a_remembered_fit_follows_a_changed_option(name, table, option):
    before = call(name, *required_ranges(name), table, quick(name))
    assert call(name, *required_ranges(name), table, f"{quick(name)}; {option}") != before
