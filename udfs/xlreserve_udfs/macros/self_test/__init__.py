"""The Self-test button: what only the user's own spreadsheet can show, tried in workbooks of our own."""

from xlreserve._version import __version__
from xlreserve.data.messages import InputError
from xlreserve.data.progress import Cancelled
from xlreserve_udfs.host import Host
from xlreserve_udfs.macros.self_test import drawing, files, formulas, report
from xlreserve_udfs.macros.self_test.steps import Step, Verdict, outcome_of
from xlreserve_udfs.macros.telling import HOW_TO_CANCEL
from xlreserve_udfs.remedies import how_to_run

STEPS = (
    *(Step(check.title, check.run) for check in formulas.CHECKS),
    Step("Bad input gives an error", formulas.refusal),
    Step("A table spills", formulas.spilling),
    Step("The function wizard has our help", formulas.wizard_help),
    Step("A chart is drawn", drawing.chart),
    Step("The hidden ledger notices a changed input", drawing.hidden_ledger),
    Step("A button is pressed twice", drawing.pressing_twice),
    Step("A template calculates, before and after saving", files.template),
    Step("The reserving workbook recalculates to its totals", files.reserving_workbook),
)


def self_test(host: Host) -> str:
    probe, outcomes = host.probe(), []
    with host.listening() as is_cancelled:
        for number, step in enumerate(STEPS, start=1):
            host.show_status(f"Self-test, step {number} of {len(STEPS)}: {step.title}. {HOW_TO_CANCEL}")
            outcomes.append(outcome_of(step, probe))
            if is_cancelled():
                raise Cancelled
    failures = sum(outcome.verdict is Verdict.FAIL for outcome in outcomes)
    if failures:
        verdict = f"xlreserve {__version__} failed {failures} of the {len(STEPS)} steps of its self-test."
    else:
        verdict = f"xlreserve {__version__} passed its self-test."
    message = report.delivered(verdict, outcomes, probe)
    if failures:
        raise InputError(f"{message}\n\nTo check the installation, {how_to_run('doctor')}.")
    return message
