"""The buttons, each declared once. The ribbon, the VBA callbacks and Calc's menu are generated from `BUTTONS`."""

from collections.abc import Callable
from dataclasses import dataclass

from xlreserve.data.messages import InputError, quoted
from xlreserve.data.progress import Cancelled
from xlreserve_udfs.answers import explained
from xlreserve_udfs.host import Host
from xlreserve_udfs.macros.analyses import (
    back_test,
    blend,
    bootstrap,
    fit_trends,
    mortality,
    residual_charts,
    run_valuation,
    several_lines,
)
from xlreserve_udfs.macros.booking import NEW, REFRESH, ROLL, new_reserving, refresh_models, roll_forward, sign_off
from xlreserve_udfs.macros.repair import repair_links
from xlreserve_udfs.macros.self_test import self_test
from xlreserve_udfs.macros.workbooks import new_from_template, show_help
from xlreserve_udfs.remedies import how_to_run


@dataclass(frozen=True)
class Button:
    id: str
    label: str
    tip: str
    function: Callable[[Host], str | None]
    """Gives what to tell the user, if anything."""


def _help(host: Host) -> None:
    show_help(host, {button.label: button.tip for button in BUTTONS})


BUTTONS: tuple[Button, ...] = (
    Button("new_reserving", NEW, "Build a reserving workbook round the claims data in this one.", new_reserving),
    Button("refresh_models", REFRESH, "Bring a reserving workbook's model figures up to date.", refresh_models),
    Button("roll_forward", ROLL, "Write the next period's reserving workbook, with these selections.", roll_forward),
    Button("sign_off", "Sign-off pack", "Write a reserving workbook's report, and a CSV for the ledger.", sign_off),
    Button("new_from_template", "New from template", "Open a fresh copy of a template.", new_from_template),
    Button("fit_trends", "Fit trends", "Fit the trend model, and write its trends and reserves.", fit_trends),
    Button("bootstrap", "Bootstrap", "Bootstrap the chain ladder, and write its percentiles.", bootstrap),
    Button("residual_charts", "Residual charts", "Chart the residuals of the lead model.", residual_charts),
    Button("back_test", "Back-test", "Test every model against the last diagonals, and check its fit.", back_test),
    Button("blend", "Blend", "Weight the models origin by origin, and write the blended reserve.", blend),
    Button("several_lines", "Several lines", "Value several lines, and write the risk of their total.", several_lines),
    Button("mortality", "Mortality", "Project mortality, and write its charts and percentiles.", mortality),
    Button("run_valuation", "Run valuation", "Fit every model, and write the whole valuation.", run_valuation),
    Button("repair_links", "Repair links", "Bind this workbook's formulas to this add-in.", repair_links),
    Button("self_test", "Self-test", "Try the add-in on this computer, and write a report.", self_test),
    Button("help", "Help", "List the buttons, formulas, tables and options.", _help),
)


def press(button_id: str, host: Host) -> None:
    """Run a button's macro. Any failure becomes a message, shown once the host's settings are back."""
    try:
        message, is_problem = _button(button_id).function(host), False
    except Cancelled:
        message, is_problem = f"{_button(button_id).label} was cancelled. Nothing was written.", False
    except Exception as problem:
        message, is_problem = explained(problem), True
    host.show_status(None)
    if message:
        host.tell(message, is_problem)


def _button(button_id: str) -> Button:
    for button in BUTTONS:
        if button.id == button_id:
            return button
    raise InputError(f"There is no button {quoted(button_id)}. To update the add-in, {how_to_run('install')}.")
