"""A newcomer's likely mistakes get a message that names the slip, and cost no file."""

import shutil
from pathlib import Path

import pytest

from tests.support import sample
from xlreserve import InputError, call
from xlreserve.cli.main import main
from xlreserve.cli.run import SAMPLES

RESERVING = Path(__file__).parents[1] / "reports" / "kept" / "reserving_format_1.xlsx"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(RESERVING, "2024.xlsx")
    for name in ("raa", "lines", "reserving"):
        shutil.copy(SAMPLES / f"{name}.csv", tmp_path)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("", "To begin, try xlreserve demo"),
        ("rol 2024.xlsx", 'Did you mean "roll"?'),
        ("help", 'Did you mean "--help"?'),
        ("run raa.csv --modle CL_FIT", "xlreserve run: error: There is no flag --modle. Did you mean --model?"),
        ("run raa.csv --option=last=3", "Did you mean --options?"),
        ("run raa.csv --verbose", "See xlreserve run --help."),
        ("run raa.csv --options last=3 average=simple", '"average=simple" is not inside --options'),
        ("new reserving reserving.csv", '"reserving.csv" was not expected'),
        ("batch --by Line lines.csv", "usage: xlreserve batch FILE --by"),
    ],
)
def test_a_wrong_command_line_is_explained(command, words, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(command.split())
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("command", ["eval CL_FIT --table reserves raa.csv", "eval -- CL_FIT raa.csv"])
def test_a_file_may_follow_a_flag(command, capsys):
    assert main(command.split()) == 0
    assert "Total,160987.0,52135." in capsys.readouterr().out


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("run raa.cvs", 'Did you mean "raa.csv"?'),
        ("batch lines --by Line", 'Did you mean "lines.csv"?'),
        ("run data/raa.csv", "there is no folder"),
        ("run .", "it is a folder"),
        ("run raa.csv --model CL_FIT -o 2024.xlsx", "2024.xlsx is a reserving workbook, which is never replaced"),
        ("batch lines.csv --by Line -o 2024.xlsx", "never replaced"),
        ("demo -o 2024.xlsx", "never replaced"),
        ("roll reserving.csv --data 2024.xlsx", 'xlreserve roll "2024.xlsx" --data FILE'),
        ("new reserving --data 2024.xlsx", "was given as the claims data"),
        ("roll raa.csv --data reserving.csv", "raa.csv is not a reserving workbook"),
        ("roll 2023.xlsx --data reserving.csv", "there is no such file"),
    ],
)
def test_a_wrong_file_is_named_and_nothing_changes(command, words, tmp_path, capsys):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(command.split()) == 1
    assert words in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_several_lines_given_as_one_triangle_are_pointed_to_their_formula():
    with pytest.raises(InputError, match=r"stands twice.*LINES_FIT"):
        call("CL_FIT", sample("lines"))
