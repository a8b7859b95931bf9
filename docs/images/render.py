"""Remake the pictures (needs LibreOffice, pdftoppm, Pillow): python -m docs.images.render"""

import subprocess
import tempfile
from pathlib import Path

from PIL import Image

from tests.support import sample
from tests.udfs.calc.office import running_calc
from xlreserve.booking.models import with_models
from xlreserve.booking.sample import SAMPLE_DATA, sample_book
from xlreserve.cli.main import main
from xlreserve.reports.reserving.workbook import workbook_bytes
from xlreserve.reports.templates import template_bytes

HERE = Path(__file__).parent
TEMPLATE = {"answer": ("Reserve valuation", 500), "options": ("Options", 420), "diagnostics": ("Diagnostics", 510)}
"""The title of each picture's page, and the pixels of its height to keep."""
RESERVING = {"development": ("Motor: development", 680), "selection": ("Motor: selection", 545)}
WORKBOOK, PAGE_HEIGHT = ("Reserves", "Motor: development", "Motor: selection", "Movement"), 690


def print_both(folder: Path) -> tuple[Path, Path]:
    template, workbook = folder / "template.xlsx", folder / "workbook.xlsx"
    template.write_bytes(template_bytes("valuation"))
    prior = folder / "prior.xlsx"
    prior.write_bytes(workbook_bytes(with_models(sample_book())))
    main(["roll", str(prior), "--data", str(SAMPLE_DATA), "-o", str(workbook)])
    with running_calc(folder) as calc:
        calc.load(workbook.as_uri())
        calc.save(workbook.with_suffix(".pdf").as_uri())
        calc.load(template.as_uri())
        calc.put("Triangle", sample("abc"))
        calc.put("Exposure", sample("abc_exposure")[1:])
        calc.save(template.with_suffix(".pdf").as_uri())
    return template.with_suffix(".pdf"), workbook.with_suffix(".pdf")


def picture(printed: Path, title: str, height: int) -> Image.Image:
    pages = subprocess.check_output(["pdftotext", printed, "-"], text=True).split("\f")
    page = str(next(k for k, text in enumerate(pages, start=1) if text.startswith(title)))
    crop = ["-r", "90", "-H", str(height), "-f", page, "-l", page, "-singlefile", "-png"]
    subprocess.run(["pdftoppm", *crop, printed, printed.with_suffix("")], check=True)
    with Image.open(printed.with_suffix(".png")) as image:
        return image.copy()


def two_by_two(pictures: list[Image.Image]) -> Image.Image:
    width, height = pictures[0].size
    whole = Image.new("RGB", (2 * width, 2 * height))
    for k, part in enumerate(pictures):
        whole.paste(part, (k % 2 * width, k // 2 * height))
    return whole


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        template, workbook = print_both(Path(scratch))
        for name, (title, height) in TEMPLATE.items():
            picture(template, title, height).save(HERE / f"template-{name}.png", optimize=True)
        for name, (title, height) in RESERVING.items():
            picture(workbook, title, height).save(HERE / f"reserving-{name}.png", optimize=True)
        whole = two_by_two([picture(workbook, title, PAGE_HEIGHT) for title in WORKBOOK])
        whole.quantize().save(HERE / "workbook.png", optimize=True)
