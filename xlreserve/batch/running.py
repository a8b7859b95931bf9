"""A batch from its file to an outcome for every triangle, taken up wherever an earlier run of it stopped."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from xlreserve.batch.job import Job
from xlreserve.batch.sources import open_source
from xlreserve.batch.splitting import find_heading, members
from xlreserve.batch.store import Store, open_store
from xlreserve.batch.workers import value_locally, value_on_cluster
from xlreserve.data.files import unreadable
from xlreserve.data.options import plain_name
from xlreserve.data.progress import report
from xlreserve.reports.batch import Outcome
from xlreserve.reports.sheets.record import versions


@dataclass(frozen=True)
class Batch:
    job: Job
    store: Store
    file_hash: str


@contextmanager
def open_batch(path: Path, by: Sequence[str], job: Job, folder: Path) -> Iterator[Batch]:
    """The progress file is named for all that a figure depends on, so that two different runs never share one."""
    try:
        with path.open("rb") as file:
            file_hash = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as problem:
        raise unreadable(path, problem) from None
    # The name counts, as it may say whether the amounts are cumulative.
    facts = [file_hash, path.stem, list(map(plain_name, by)), job.model, job.settings, versions()]
    fingerprint = hashlib.sha256(json.dumps(facts).encode("ascii")).hexdigest()
    with open_store(folder / f"xlreserve-{fingerprint[:24]}.progress") as store:
        if not store.is_loaded:
            source = open_source(path, by)
            with closing(source.rows) as rows:
                heading = find_heading(rows, by, path.stem, source.separator)
                store.load(heading, members(rows, heading), source.notes)
        yield Batch(job, store, file_hash)


def value_the_rest(batch: Batch, workers: int, scheduler: str | None) -> None:
    store = batch.store
    finished, total = store.finished, store.triangles
    if finished == total:
        return
    done = count(finished + 1)

    def record(number: int, outcome: Outcome) -> None:
        store.record(number, outcome)
        report(next(done), total)

    report(finished, total)
    if scheduler:
        value_on_cluster(batch.job, store.waiting(), record, scheduler)
    else:
        value_locally(batch.job, store.waiting(), record, min(workers, total - finished))
