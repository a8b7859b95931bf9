"""Each command, for every spreadsheet program found. A failure with one program does not stop the other."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from xlreserve.data.messages import InputError
from xlreserve_udfs import calc
from xlreserve_udfs.calc import Finding
from xlreserve_udfs.excel.package import addin_bytes
from xlreserve_udfs.excel.protocol import FILE_NAME, INTERPRETER_KEY
from xlreserve_udfs.installation import excel, office
from xlreserve_udfs.installation.interpreters import naming_problem, starting_problem
from xlreserve_udfs.installation.machine import Machine
from xlreserve_udfs.installation.settings import CALC_INTERPRETER_KEY, change_settings, place, read_settings
from xlreserve_udfs.remedies import bundle_of, how_to_run

Step = Callable[[Machine], Iterable[Finding]]
NO_PROGRAM = Finding(
    "Neither Excel for Windows nor LibreOffice was found.",
    "Install one of them; on a Mac or Linux, LibreOffice. xlreserve run needs neither.",
)
_CALC_TRIAL = ("-E", "-P", "-c", "import xlreserve_udfs.calc.worker")


@dataclass(frozen=True)
class User:
    """Who is shown each finding as it is made, and may be asked whether to go on."""

    show: Callable[[Finding], None]
    agrees: Callable[[str], bool]


NOBODY = User(lambda _: None, lambda _: True)


def install(machine: Machine, user: User = NOBODY) -> list[Finding]:
    return _each(machine, user, [partial(_install_in_excel, user), _install_in_calc], otherwise=NO_PROGRAM)


def uninstall(machine: Machine, user: User = NOBODY) -> list[Finding]:
    """One bundle leaves another's add-in alone, so that clearing away an older one does not undo the newer."""
    steps: list[Step] = [_name_successor] if _successor(machine) else [_remove_from_excel, _remove_from_calc]
    return _each(machine, user, steps, otherwise=Finding("The add-in was not installed."))


def doctor(machine: Machine, user: User = NOBODY) -> list[Finding]:
    return _each(machine, user, [_examine_excel, _examine_calc], otherwise=NO_PROGRAM)


def build_addins(folder: Path) -> list[Path]:
    for_excel, for_calc = folder / FILE_NAME, folder / "xlreserve.oxt"
    place(addin_bytes(), for_excel)
    calc.build(for_calc)
    return [for_excel, for_calc]


def _each(machine: Machine, user: User, steps: Iterable[Step], otherwise: Finding) -> list[Finding]:
    findings = []
    for step in steps:
        for finding in _findings(machine, step):
            user.show(finding)
            findings.append(finding)
    if not findings:
        user.show(otherwise)
    return findings or [otherwise]


def _findings(machine: Machine, step: Step) -> Iterator[Finding]:
    try:
        yield from step(machine)
    except InputError as problem:
        yield Finding(str(problem), "Then try again." if machine.bundle else "Then run this command again.")


def _install_in_excel(user: User, machine: Machine) -> Iterator[Finding]:
    if found := office.find_excel(machine):
        yield from office.office_problems(machine, found)
        if found.is_from_store and not user.agrees("This Excel may freeze for two minutes, and fail. Install anyway?"):
            yield Finding("Nothing was installed in Excel.")
        else:
            yield from excel.install(machine, found)


def _install_in_calc(machine: Machine) -> Iterator[Finding]:
    if folder := calc.find():
        calc.install(machine.calc_profile)
        change_settings(machine.home, {CALC_INTERPRETER_KEY: str(machine.interpreter)})
        yield Finding("Installed LibreOffice's extension. Start Calc, and choose xlreserve > Self-test.")
        yield from calc.other_python(folder)


def _successor(machine: Machine) -> Path | None:
    """The Python of another bundle, which has been installed in place of this one and is still there."""
    settings = read_settings(machine.home) if machine.bundle else {}
    named = Path(settings.get(INTERPRETER_KEY) or settings.get(CALC_INTERPRETER_KEY, ""))
    return named if named.is_file() and bundle_of(named) not in (None, machine.bundle) else None


def _name_successor(machine: Machine) -> Iterator[Finding]:
    yield Finding(
        f"The add-in was installed from another folder, and has been left. You can delete {machine.bundle}.",
        f"To remove the add-in as well, {how_to_run('uninstall', _successor(machine))}.",
    )


def _remove_from_excel(machine: Machine) -> Iterator[Finding]:
    """Even if Excel itself has gone."""
    if machine.registry and (path := excel.uninstall(machine)):
        yield Finding(f"Removed {path}.")


def _remove_from_calc(machine: Machine) -> Iterator[Finding]:
    if calc.uninstall(machine.calc_profile):
        yield Finding("Removed LibreOffice's extension.")
    change_settings(machine.home, {}, removed=[CALC_INTERPRETER_KEY])


def _examine_excel(machine: Machine) -> Iterator[Finding]:
    if found := office.find_excel(machine):
        yield from excel.findings(machine, found)


def _examine_calc(machine: Machine) -> Iterator[Finding]:
    if calc.find():
        yield from calc.findings(machine.calc_profile)
        named = Path(read_settings(machine.home).get(CALC_INTERPRETER_KEY, ""))
        problem = naming_problem(machine, "LibreOffice", named) or starting_problem(machine, "LibreOffice", _CALC_TRIAL)
        yield problem or Finding(f"LibreOffice's Python, {named}, starts.")
