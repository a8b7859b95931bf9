"""Simulation in blocks of draws. Each block has its own random stream, so threads never change a result."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import Context
from typing import Any, TypeVar

import numpy as np
from numpy.random import Generator

from xlreserve.data.progress import report
from xlreserve.data.types import Floats

T = TypeVar("T")
U = TypeVar("U")
MOST_THREADS = 8
_BLOCK_VALUES = 50_000  # of 8 bytes each, which keeps a block's working arrays in the processor's cache
BRIEF_VALUES = 100_000  # for so few, starting a thread costs as much as it saves
_BUFFER_VALUES = 256  # numpy copies rows shorter than its buffer, which makes a block times a column twice as slow


def thread_count() -> int:
    return min(os.cpu_count() or 1, MOST_THREADS)


def in_threads(work: Callable[[T], U], items: Sequence[T]) -> Iterator[U]:
    """The results, in order, of `work` on each of one or more items. It cannot report progress or be cancelled."""
    pool = ThreadPoolExecutor(thread_count())
    try:
        later = pool.map(work, items[1:])
        yield Context().run(work, items[0])  # here, to save starting a thread, but with a new thread's settings
        yield from later
    finally:
        pool.shutdown(cancel_futures=True)


def in_blocks(count: int, seed: int, width: int, work: Callable[[Generator, slice], T]) -> Iterator[T]:
    """The results, in order, of `work` on each block of draws. `width` is the values that one draw needs."""
    size = max(128, min(5000, _BLOCK_VALUES // width))
    blocks = [slice(start, min(start + size, count)) for start in range(0, count, size)]

    def run(number: int) -> T:
        stream = np.random.SeedSequence(seed, spawn_key=(number,))
        np.setbufsize(_BUFFER_VALUES)
        return work(Generator(np.random.SFC64(stream)), blocks[number])

    numbers, is_brief = range(len(blocks)), count * width <= BRIEF_VALUES
    results = (Context().run(run, number) for number in numbers) if is_brief else in_threads(run, numbers)
    for block, result in zip(blocks, results, strict=True):
        report(block.stop, count)
        yield result


def remembering(stage: Callable[[Generator, int], T]) -> Callable[[Generator, int], T]:
    """The first stage of a block, done only once for all the simulations that begin with it.

    Each leaves the stream where the stage left it, so no draw changes. None may alter the stage's result.
    """
    kept: dict[tuple[str, int], tuple[T, Mapping[str, Any]]] = {}

    def remembered(generator: Generator, count: int) -> T:
        stream = generator.bit_generator
        if (key := (repr(stream.state), count)) not in kept:
            kept[key] = stage(generator, count), stream.state
        result, stream.state = kept[key]
        return result

    return remembered


def draw_all(count: int, seed: int, rows: int, width: int, draw: Callable[[Generator, int], Floats]) -> Floats:
    """`rows` by `count` draws, where `draw` makes a given number of them."""
    draws = np.empty((rows, count))

    def fill(generator: Generator, block: slice) -> None:
        draws[:, block] = draw(generator, block.stop - block.start)

    for _ in in_blocks(count, seed, width, fill):
        pass
    return draws


def convergence(draws: Floats) -> tuple[float, float]:
    """R-hat and the effective sample size of Markov chains, by the rank-based measures of Vehtari and others (2021).

    `draws` is chains by draws, and each chain is split in two. Both results are NaN if nothing varies.
    """
    from scipy.special import ndtri

    half = draws.shape[1] // 2
    halves = np.vstack([draws[:, :half], draws[:, half : 2 * half]])
    if half < 4 or np.ptp(halves) <= 1e-12 * np.abs(halves).max():
        return np.nan, np.nan
    scores = ndtri((halves.ravel().argsort().argsort() + 0.625) / (halves.size + 0.25)).reshape(halves.shape)
    within = scores.var(axis=1, ddof=1).mean()
    pooled = within * (half - 1) / half + scores.mean(axis=1).var(ddof=1)
    spectrum = np.abs(np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * half)) ** 2
    correlations = 1 - (within - np.fft.irfft(spectrum)[:, :half].mean(axis=0) / half) / pooled
    pairs = np.minimum.accumulate(correlations[: half // 2 * 2].reshape(-1, 2).sum(axis=1))
    return float(np.sqrt(pooled / within)), float(halves.size / max(2 * pairs[pairs > 0].sum() - 1, 0.3))
