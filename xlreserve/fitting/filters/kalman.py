"""The Kalman filter and its smoother, in information form.

The coefficients of an epoch are those of the one before, after any transition, plus a drift. Observations enter only
through X'WX and X'Wy, so the cost does not grow with their number. Arrays have the epochs on their first axis. Means
and scores may have an axis of draws next, and all draws share every covariance.
"""

from dataclasses import dataclass

import numpy as np

from xlreserve.data.types import Floats
from xlreserve.fitting.filters.transition import Transition


@dataclass(frozen=True, eq=False)
class Gaussian:
    mean: Floats
    covariance: Floats

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.maximum(np.diagonal(self.covariance, axis1=-2, axis2=-1), 0))


@dataclass(frozen=True, eq=False)
class Track:
    """Each epoch's coefficients before its own observations are seen, and after."""

    predicted: Gaussian
    filtered: Gaussian
    transition: Transition | None = None

    @property
    def credibility(self) -> Floats:
        """The weight on an epoch's own data, averaged over the coefficients. With one, it is Gerber and Jones's Z."""
        kept = np.linalg.solve(self.predicted.covariance, self.filtered.covariance)
        return np.clip(1 - np.trace(kept, axis1=-2, axis2=-1) / kept.shape[-1], 0, 1)


def times(matrix: Floats, vectors: Floats) -> Floats:
    return vectors @ matrix.T


def diagonal(values: Floats) -> Floats:
    return values[..., None] * np.eye(values.shape[-1])


def stacked(steps: list[Gaussian]) -> Gaussian:
    return Gaussian(np.array([step.mean for step in steps]), np.array([step.covariance for step in steps]))


def prediction(state: Gaussian, added: Floats, centre: Floats, transition: Transition | None, epoch: int) -> Gaussian:
    """Equations (3.4) and (3.5)."""
    if transition is None:
        return Gaussian(state.mean, state.covariance + added)
    matrix = transition.matrices[epoch]
    covariance = matrix @ state.covariance @ matrix.T + transition.spread(epoch, added)
    return Gaussian(centre + times(matrix, state.mean - centre), covariance)


def kalman_filter(
    grams: Floats, scores: Floats, prior: Gaussian, drifts: Floats, transition: Transition | None
) -> Track:
    """Equations (3.4) to (3.10). `drifts` holds the variances added before each epoch, and none before the first."""
    predicted: list[Gaussian] = []
    filtered: list[Gaussian] = []
    state = prior
    for epoch, (gram, score, added) in enumerate(zip(grams, scores, diagonal(drifts), strict=True)):
        before = prediction(state, added, prior.mean, transition, epoch)
        covariance = np.linalg.inv(np.linalg.inv(before.covariance) + gram)
        covariance = (covariance + covariance.T) / 2
        state = Gaussian(before.mean + times(covariance, score - times(gram, before.mean)), covariance)
        predicted.append(before)
        filtered.append(state)
    return Track(stacked(predicted), stacked(filtered), transition)


def refiltered(track: Track, grams: Floats, scores: Floats, centre: Floats) -> Track:
    """The filter of other observations and prior means. With the same grams and drifts, it has the same covariances."""
    predicted, filtered = np.empty((2, *scores.shape))
    mean, transition, covariances = centre, track.transition, track.filtered.covariance
    kept, learnt = (np.eye(grams.shape[-1]) - covariances @ grams).mT, scores @ covariances
    for epoch in range(len(grams)):
        if transition is not None:
            mean = centre + times(transition.matrices[epoch], mean - centre)
        predicted[epoch] = mean
        filtered[epoch] = mean = mean @ kept[epoch] + learnt[epoch]
    return Track(Gaussian(predicted, track.predicted.covariance), Gaussian(filtered, covariances), transition)


def smoother_gains(track: Track) -> Floats:
    carried = track.filtered.covariance[:-1]
    if track.transition is not None:
        carried = track.transition.matrices[1:] @ carried
    return np.asarray(np.linalg.solve(track.predicted.covariance[1:], carried).mT, float)


def smoothed_means(track: Track, gains: Floats) -> Floats:
    means = track.filtered.mean.copy()
    for s in reversed(range(len(gains))):
        means[s] += times(gains[s], means[s + 1] - track.predicted.mean[s + 1])
    return means


def smooth(track: Track) -> Gaussian:
    """Each epoch's coefficients given all the data (Rauch, Tung and Striebel)."""
    gains, covariances = smoother_gains(track), track.filtered.covariance.copy()
    for s in reversed(range(len(gains))):
        covariances[s] += gains[s] @ (covariances[s + 1] - track.predicted.covariance[s + 1]) @ gains[s].T
    return Gaussian(smoothed_means(track, gains), covariances)
