"""Which models an option reaches, and that what the first release accepted still gives its figures."""

import pytest
from pytest import approx

from tests.support import sample
from xlreserve.data.grid import as_grid
from xlreserve.data.messages import NoteKind
from xlreserve.valuing.request import Request, Setting

LADDERS = ("MACK_FIT", "ODP_BOOT")
MACK = (18_680_856, 2_447_095)


def valued(models, options="", settings=(), added=()):
    request = Request(as_grid(sample("taylor_ashe")), settings=settings, models=tuple(models.split()), added=added)
    return request.value(options=f"{options}; simulations=200")


def assert_figures(valuation, expected):
    """A reserve for each model, and its standard error if it has one."""
    for model, figures in zip(valuation.evaluations, expected, strict=True):
        assert (model.result.reserves[-1], model.result.errors[-1])[: len(figures)] == approx(figures, abs=1)


@pytest.mark.parametrize(
    ("models", "options", "released"),
    [
        ("PTF_FIT MACK_FIT", "model_error=10%", [(20_935_490, 5_086_265), MACK]),
        ("PTF_FIT MACK_FIT", "model_error=10%; PTF_FIT.model_error=none", [(20_935_490, 4_612_418), MACK]),
        ("PTF_FIT MACK_FIT", "tail=2", [(22_940_406, 6_457_881), (71_719_801, 7_341_504)]),
        (
            "PTF_FIT MACK_FIT",
            "tail=exponential; tail_periods=3; PTF_FIT.tail=none",
            [(20_935_490, 5_607_749), (19_918_420, 2_538_534)],
        ),
        (
            "MACK_FIT GLM_FIT",
            "trend_risk=random_walk; trend_volatility=2%",
            [(18_680_856, 2_861_095), (18_680_856, 2_945_646)],
        ),
    ],
)
def test_a_command_of_the_first_release_gives_the_figures_that_it_gave(models, options, released):
    assert_figures(valued(models, options), released)


def test_the_added_models_of_a_stored_template_inherit_no_more_than_in_the_first_release():
    trend = (Setting(("PTF_FIT",), "tail", "3"), Setting(("PTF_FIT",), "model_error", "10%"))
    trend += (Setting(("FILTER_FIT",), "drift_ages", "all"), Setting(("FILTER_FIT",), "age_adjustment", "none"))
    assert_figures(valued("PTF_FIT", "", trend, ("FILTER_FIT",)), [(23_551_955, 6_146_516), (19_040_274, 3_866_760)])
    ladders = (Setting(LADDERS, "tail", "1.05"), Setting(LADDERS, "sigma", "loglinear"))
    valuation = valued("MACK_FIT", "", (*ladders, Setting((), "trend_risk", "random_walk")), ("CL_FIT", "LINK_FIT"))
    assert_figures(valuation, [(21_332_803, 3_393_017), (21_332_803,), (18_680_856, 2_447_618)])


def test_a_note_says_how_to_reach_the_other_models_and_its_advice_works():
    (note,) = valued("PTF_FIT MACK_FIT", "model_error=10%").remarks
    assert "MACK_FIT.model_error=10%" in note.text
    advised = valued("PTF_FIT MACK_FIT", "model_error=10%; MACK_FIT.model_error=10%")
    assert not advised.remarks and advised.evaluations[1].result.errors[-1] > 1.1 * MACK[1]


def test_a_widened_option_goes_to_all_where_no_first_taker_is_in_the_run():
    assert [model.options.model_error for model in valued("MACK_FIT GLM_FIT", "model_error=10%").chosen] == [0.1, 0.1]


def test_further_periods_give_the_trend_model_a_tail_and_the_others_warn():
    valuation = valued("", "tail_periods=5")
    assert [len(model.result.tail) for model in valuation.evaluations] == [5, 0, 0]
    assert [found.models for found in valuation.findings if found.note.kind is NoteKind.IDLE_OPTION] == [LADDERS]


def test_the_number_of_draws_is_idle_only_where_no_model_draws():
    for models, is_idle in {"CL_FIT": True, "CL_FIT MACK_FIT": False}.items():
        assert any(note.kind is NoteKind.IDLE_OPTION for note in valued(models).notes) == is_idle


@pytest.mark.parametrize("stored", [{"tail": "1.05"}, {"tail_factor": "1.05"}, {"tail_factor": "1.05", "tail": "1.05"}])
@pytest.mark.parametrize(
    ("override", "factor"), [("tail_factor=1.1", 1.1), ("MACK_FIT.tail=1.1", 1.1), ("tail=none", 1)]
)
def test_a_command_overrides_a_workbook_in_either_spelling(stored, override, factor):
    settings = tuple(Setting(("MACK_FIT",), *item) for item in stored.items())
    assert valued("MACK_FIT", override, settings).lead.options.tail_factor == factor
