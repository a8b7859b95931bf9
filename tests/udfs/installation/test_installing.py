import io
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

from xlreserve.cli.main import main
from xlreserve.data.messages import InputError
from xlreserve_udfs import calc
from xlreserve_udfs.calc.extension import process
from xlreserve_udfs.excel.package import addin_bytes
from xlreserve_udfs.installation import commands, office
from xlreserve_udfs.installation.excel import addin_path
from xlreserve_udfs.installation.machine import Machine
from xlreserve_udfs.installation.settings import change_settings, read_settings, settings_file


def problems(findings):
    return " | ".join(f"{finding.text} {finding.remedy}" for finding in findings if finding.remedy)


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_install_writes_the_add_in_and_the_settings_and_doctor_is_content(windows):
    assert problems(commands.install(windows)) == ""
    assert (windows.home / "Roaming/Microsoft/Excel/XLSTART/xlreserve.xlam").read_bytes() == addin_bytes()
    environment = windows.home / "my venv"
    assert settings_file(windows.home).read_bytes().decode().splitlines() == [
        f'"INTERPRETER_WIN","{environment / "Scripts" / "pythonw.exe"}"',
        f'"XLWINGS_DLL_FOLDER","{environment}"',
        f'"FOLDER_MADE","{windows.roaming}"',
    ]
    assert problems(commands.doctor(windows)) == ""


@pytest.mark.parametrize("own_settings", [None, b'# mine\r\n"COLOUR","bl\xe9u"\r\n'])
def test_uninstall_leaves_every_file_as_it_was_before_install(windows, own_settings):
    addin_path(windows).parent.mkdir(parents=True)
    addin_path(windows).with_name("PERSONAL.XLSB").write_bytes(b"mine")
    if own_settings:
        settings_file(windows.home).parent.mkdir()
        settings_file(windows.home).write_bytes(own_settings)
    before = files(windows.home)
    commands.install(windows)
    installed = files(windows.home)
    commands.install(windows)
    assert files(windows.home) == installed != before
    assert "Removed" in commands.uninstall(windows)[0].text
    assert files(windows.home) == before
    assert "not installed" in commands.uninstall(windows)[0].text


def test_anothers_file_of_the_same_name_is_neither_replaced_nor_removed(windows):
    addin_path(windows).parent.mkdir(parents=True)
    addin_path(windows).write_bytes(b"mine")
    assert "not a file that xlreserve wrote" in problems(commands.install(windows))
    commands.uninstall(windows)
    assert addin_path(windows).read_bytes() == b"mine"


def test_a_file_that_excel_holds_open_is_named_with_the_remedy(windows, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(13, "Access is denied")

    commands.install(windows)
    monkeypatch.setattr(Path, "unlink", refuse)
    assert "Close Excel" in problems(commands.uninstall(windows))
    assert "INTERPRETER_WIN" in read_settings(windows.home)


@pytest.mark.parametrize(("folder", "cause"), [("WindowsApps", "Store"), ("北", "character"), ("$(x)", "character")])
def test_a_python_that_excel_cannot_start_is_not_installed(windows, folder, cause):
    assert cause in problems(commands.install(replace(windows, interpreter=windows.home / folder / "python.exe")))
    assert not addin_path(windows).exists()


def test_a_failure_with_excel_does_not_stop_libreoffice(windows, monkeypatch):
    installed = []
    monkeypatch.setattr(calc, "find", lambda: Path("program"))
    monkeypatch.setattr(calc, "install", installed.append)
    assert "DLL" in problems(commands.install(replace(windows, data_folders=(windows.home,))))
    monkeypatch.setattr(Path, "home", lambda: windows.home)
    assert installed == [None] and process.interpreter() == str(windows.interpreter)


def test_install_warns_against_starting_calc_from_a_virtual_environment(linux, monkeypatch):
    monkeypatch.setattr(calc, "find", lambda: linux.home / "program")
    monkeypatch.setattr(calc, "install", lambda _: None)
    monkeypatch.setattr("sys.platform", "linux")
    for python, is_warned in (("/home/me/venv/bin/python3", True), ("/usr/bin/python3", False)):
        monkeypatch.setattr("shutil.which", lambda _, python=python: python)
        findings = commands.install(linux)
        assert not problems(findings) and ("from the desktop" in findings[-1].text) == is_warned


def test_settings_saved_by_powershell_are_read_and_mended(tmp_path):
    settings_file(tmp_path).parent.mkdir()
    settings_file(tmp_path).write_text('"interpreter","old"\n\n"Mine","é"\n', encoding="utf-16")
    change_settings(tmp_path, {"INTERPRETER": 'a, "b"'})
    assert read_settings(tmp_path) == {"MINE": "é", "INTERPRETER": 'a, "b"'}


def test_a_home_that_cannot_be_written_is_an_input_error(tmp_path):
    (tmp_path / ".xlreserve").write_bytes(b"")
    with pytest.raises(InputError, match="cannot be made"):
        change_settings(tmp_path, {"INTERPRETER": "python"})


def test_the_commands_exit_with_one_only_for_a_problem(windows, monkeypatch, capsys):
    monkeypatch.setattr(Machine, "here", lambda: windows)
    assert [main([command]) for command in ("doctor", "install", "doctor", "uninstall")] == [1, 0, 0, 0]
    assert "Problem: Excel's add-in is not at" in capsys.readouterr().out


def test_with_no_spreadsheet_program_nothing_is_written(linux, no_calc):
    assert "Neither" in problems(commands.install(linux)) and "Neither" in problems(commands.doctor(linux))
    assert files(linux.home) == {}


def test_build_addin_writes_both_files_into_a_new_folder(tmp_path):
    assert main(["build-addin", str(tmp_path / "new" / "folder")]) == 0
    written = sorted(files(tmp_path))
    assert [path.name for path in written] == ["xlreserve.oxt", "xlreserve.xlam"]
    assert all(map(zipfile.is_zipfile, written))


@pytest.mark.parametrize("there", ["Microsoft", "Microsoft/Excel/XLSTART"])
def test_uninstall_removes_the_folders_that_install_made_and_no_others(windows, there):
    (windows.roaming / there).mkdir(parents=True)
    before = set(windows.home.rglob("*"))
    commands.install(windows)
    commands.install(windows)
    commands.uninstall(windows)
    assert set(windows.home.rglob("*")) == before


def test_the_downloaded_file_mark_goes_from_our_add_in_alone(installed):
    """On Windows such a name is a stream of the file, and elsewhere a file beside it."""
    addin_path(installed).with_name("other.xlam").touch()
    ours, other = (
        Path(f"{addin_path(installed).parent / name}.xlam:Zone.Identifier") for name in ("xlreserve", "other")
    )
    try:
        for mark in (ours, other):
            mark.write_text("[ZoneTransfer]\nZoneId=3\n")
    except OSError:
        pytest.skip("This file system keeps no marks.")
    assert "marked as downloaded" in problems(commands.doctor(installed))
    assert problems(commands.install(installed) + commands.doctor(installed)) == ""
    assert other.exists() and not ours.exists()


@pytest.mark.parametrize(("reply", "is_installed"), [("y\n", True), ("\n", False), ("no\n", False), ("", True)])
def test_store_excel_is_warned_of_before_anything_is_written(windows, monkeypatch, capsys, reply, is_installed):
    """With nobody to reply, it installs."""

    class Keyboard(io.StringIO):
        def isatty(self):
            return True

        def readline(self):
            seen.append(("Microsoft Store" in capsys.readouterr().out, addin_path(windows).exists()))
            return reply

    seen = []
    windows.registry.winreg.put(rf"{office.COMPUTER}\{office.APP_PATH}", "", "C:/Program Files/WindowsApps/EXCEL.exe")
    monkeypatch.setattr(Machine, "here", lambda: windows)
    monkeypatch.setattr("sys.stdin", Keyboard())
    assert main(["install"]) == 1
    assert seen == [(True, False)] and addin_path(windows).exists() == is_installed
