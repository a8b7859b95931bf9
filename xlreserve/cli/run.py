"""`xlreserve run` and `xlreserve demo`: from files to a workbook of results."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from xlreserve.cli.paths import add_place_flags, output_path, results_path
from xlreserve.formulas.arguments import EXPOSURE
from xlreserve.formulas.catalogue import FORMULAS
from xlreserve.formulas.declaration import Argument
from xlreserve.pipeline import steps
from xlreserve.pipeline.catalogue import KINDS, side_files
from xlreserve.pipeline.files import Files
from xlreserve.reports.output import csv_beside
from xlreserve.valuing.blend import CLAIMS_MODELS
from xlreserve.valuing.valuation import DEFAULT_MODELS

SAMPLES = Path(__file__).parents[1] / "samples"


def _add_output(parser: ArgumentParser, default: str) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="OUT.xlsx", help=f"the workbook; by default {default}")


def add_demo(parser: ArgumentParser) -> None:
    _add_output(parser, "demo_valuation.xlsx, with the reserving workbook demo_reserving.xlsx beside it")
    parser.set_defaults(command=_demo)


def add_run(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="a CSV, .xlsx or .xlsm file, a filled-in template or a reserving workbook",
    )
    _add_output(parser, "FILE_valuation.xlsx, beside the file, or FILE_pack.xlsx for a reserving workbook")
    add_place_flags(parser)
    parser.add_argument(
        "--model",
        action="append",
        default=[],
        metavar="NAME",
        help=f"the models, with commas between them; the first leads (default: {','.join(DEFAULT_MODELS)}). "
        f"{','.join(CLAIMS_MODELS)} blends those three, from long rows with counts and case estimates. "
        + ", and ".join(f"{kind.formula} reads FILE as {kind.data}" for kind in KINDS if kind.formula),
    )
    parser.add_argument("--options", help='such as "tail_factor=1.05; PTF_FIT.calendar=2019"')
    for argument in side_files().values():
        parser.add_argument(argument.flag, dest=f"side {argument.name}", metavar="FILE", help=_side_help(argument))
    parser.set_defaults(command=_run)


def _side_help(argument: Argument) -> str:
    models = [f for name, f in FORMULAS.items() if f.values_triangles or name in (kind.formula for kind in KINDS)]
    takers = [model.name for model in models if any(item.source == argument for item in model.ranges)]
    text = f"{argument.help} For {', '.join(takers)}."
    if argument == EXPOSURE:
        text += ' "none" ignores a premium column beside the triangle. For MORT_FIT, the exposures to risk.'
    return text.replace("%", "%%")


def _demo(given: Namespace) -> None:
    from xlreserve.booking.sample import sample_book
    from xlreserve.cli.new import write_reserving

    files = Files(SAMPLES / "abc.csv", side={EXPOSURE.name: SAMPLES / "abc_exposure.csv"})
    _value_and_write(files, given.output, Path("demo"))
    if given.output is None:
        write_reserving(sample_book(), output_path(None, Path("demo_reserving.xlsx")))


def _run(given: Namespace) -> None:
    texts = {name: text for name in side_files() if (text := getattr(given, f"side {name}"))}
    side: dict[str, Path | None] = {name: Path(text) for name, text in texts.items()}
    if texts.get(EXPOSURE.name, "").lower() == "none":
        side[EXPOSURE.name] = None
    models = [name for names in given.model for name in names.replace(",", " ").split()]
    _value_and_write(Files(given.file, given.sheet, given.range, side), given.output, given.file, models, given.options)


def _value_and_write(
    files: Files, asked: Path | None, named_for: Path, models: Sequence[str] = (), options: str | None = None
) -> None:
    kind, request, source = steps.read_files(files, models)
    default = named_for.with_name(f"{named_for.stem}_{kind.suffix}.xlsx")
    output = results_path(asked, default, files.paths, has_csv=bool(kind.csv))
    result = request.value(models=models, options=options, source=source)
    steps.write(result, output)
    print(kind.summarise(result))
    for text in result.warnings:
        print(f"Warning: {text}")
    print(f"Wrote {output} and {csv_beside(output)}" if kind.csv else f"Wrote {output}")
