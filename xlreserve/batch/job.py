"""What is to be done to every triangle of a batch, and the doing of it to one."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace

from xlreserve._version import __version__
from xlreserve.data.grid import Grid, grid_of
from xlreserve.data.messages import InputError, quoted, suggestion
from xlreserve.data.numbers import readings
from xlreserve.data.options import ReadOptions, option_texts
from xlreserve.data.progress import reporting_to
from xlreserve.data.reader import read_triangle
from xlreserve.data.vectors import read_by_origin
from xlreserve.formulas.catalogue import FORMULAS
from xlreserve.formulas.evaluation import RESULTS, evaluate
from xlreserve.reports.batch import FIGURES, Outcome, case_figures
from xlreserve.valuing.sharing import share_options
from xlreserve.valuing.valuation import DEFAULT_MODELS, value

DEFAULT_MODEL = DEFAULT_MODELS[0]
_cache_lock = threading.Lock()
"""A Dask worker may have several threads, and one must not clear the cache while another reads it."""


@dataclass(frozen=True)
class Job:
    """Plain values only, since it travels to other processes."""

    model: str
    options: Mapping[str, str]
    settings: Mapping[str, str]
    """The text of every option in force."""
    reading: ReadOptions
    version: str = __version__


def models() -> list[str]:
    return [name for name, formula in FORMULAS.items() if formula.needs_one_triangle]


def plan(model: str, options: str | None) -> Job:
    """A slip in the model or its options is found here once, and not in every triangle."""
    name = model.strip().upper()
    if name not in models():
        raise InputError(
            f"The model cannot be {quoted(model)}. A batch takes one reserving model that needs only a triangle, "
            f"or a triangle and its premiums. {suggestion(model, models())}"
        )
    shares, _ = share_options(option_texts(options), [FORMULAS[name]])
    texts = shares[name]
    blank = evaluate(FORMULAS[name], {}, texts)
    assert isinstance(blank.options, ReadOptions)
    return Job(name, texts, blank.settings, blank.options)


def value_one(job: Job, grid: Grid) -> Outcome:
    """As `run` values it. Whatever goes wrong with the triangle is its outcome."""
    if job.version != __version__:
        raise InputError(
            f"A worker has xlreserve {__version__}, and this command has {job.version}. Install the same on both."
        )
    with _cache_lock, reporting_to(None):
        try:
            return _outcome(job, grid)
        except InputError as problem:
            return Outcome(failure=problem.reason)
        except Exception as problem:  # a fault of ours on one triangle must not cost the others
            return Outcome(failure=f"xlreserve failed here ({type(problem).__name__}: {problem}). Please report it.")
        finally:
            RESULTS.clear()
            readings.cache_clear()  # no other triangle has these amounts


def _outcome(job: Job, grid: Grid) -> Outcome:
    if FORMULAS[job.model].required[1:]:
        _check_premiums(job, grid)
    valuation = value(grid, models=[job.model], options=job.options)
    reserves, percentiles = valuation.lead.table("reserves"), valuation.lead.table("percentiles")
    first = percentiles[0].index("Std dev") + 1
    last = case_figures(valuation.lead.formula)
    cases = [last, *([dict(zip(reserves[0], row, strict=True)).get(name) for name in last] for row in reserves[1:])]
    return Outcome(
        table=[
            [*means[: 1 + len(FIGURES)], *spread[first:], *split]
            for means, spread, split in zip(reserves, percentiles, cases, strict=True)
        ],
        basis=valuation.triangle.basis,
        exposure=valuation.exposure_heading,
        warnings=[finding.note.text for finding in valuation.findings if finding.note.is_warning],
        is_incurred=valuation.is_incurred,
    )


def _check_premiums(job: Job, grid: Grid) -> None:
    """A valuation would advise a file of premiums, which a batch does not take."""
    reading = read_triangle(grid, job.reading)
    if all(cell is None for cell in reading.exposure):
        raise InputError(f"{job.model} needs premiums. Add a column headed Premium, with one amount for each origin.")
    triangle = reading.triangle
    cells = (reading.exposure[position] for position in triangle.listed_positions)
    column = replace(grid_of(zip(triangle.origins, cells, strict=True)), separator=grid.separator)
    read_by_origin(column, triangle, "premium", job.reading.decimal)
