"""The names of `data/progress.py` that models use."""

from xlreserve.data.progress import Cancelled, checkpoint, report, reporting_to, watched_by

__all__ = ["Cancelled", "checkpoint", "report", "reporting_to", "watched_by"]
