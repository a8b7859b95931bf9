"""Death rates in the years ahead: the central ones, and simulated ones with the error of the parameters."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from xlreserve.data.messages import InputError
from xlreserve.data.progress import report
from xlreserve.data.types import Floats, Ints
from xlreserve.fitting.bilinear import ROUGH_TOLERANCE, opening_inverse, solve_bilinear
from xlreserve.fitting.families import Binomial, NegativeBinomial
from xlreserve.fitting.simulation import in_threads
from xlreserve.fitting.solver import ConvergenceError
from xlreserve.models.mortality.past import Past
from xlreserve.models.mortality.series import Outlook, outlook_of
from xlreserve.models.mortality.structures import PERIOD, RESPONSE

MOST_FAILURES = 0.1
"""The share of the bootstrap's refits that may fail to converge, and be left out."""
REFITS_AT_ONCE = 64
"""Their simulated deaths are drawn in turn and held, so that threads never change a result."""
Paths = Mapping[str, Floats]
"""Each effect by its periods, future ones included, and by draws."""


@dataclass(frozen=True, eq=False)
class Projection:
    past: Past
    years: int

    @cached_property
    def seen(self) -> dict[str, slice]:
        """The years and the cohorts that have estimates."""
        experience = self.past.experience
        cohorts = experience.cohorts[experience.is_kept]
        return {"year": slice(0, len(experience.years)), "cohort": slice(int(cohorts.min()), int(cohorts.max()) + 1)}

    def names(self, axis: str) -> list[str]:
        return [name for _, name in self.past.structure.on(axis)]

    @cached_property
    def levels(self) -> dict[str, Floats]:
        """What the time series are fitted to. A smoothed period effect gets back the yearly noise that it lost."""
        past, effects = self.past, dict(self.past.effects)
        if past.model.penalty.any():
            (ages, years), solution = np.nonzero(past.experience.is_kept), past.solution
            loadings = effects[RESPONSE][ages] * np.sqrt(solution.information)
            sums, sizes = (np.bincount(years, loadings * part) for part in (solution.residuals, loadings))
            effects[PERIOD] = effects[PERIOD] + sums / np.where(sizes > 0, sizes, 1)
        return {
            axis: np.column_stack([effects[n][span] for n in names])
            for axis, span in self.seen.items()
            if (names := self.names(axis))
        }

    @cached_property
    def kinds(self) -> dict[str, str]:
        options = self.past.options
        usual = "ar1" if options.model in ("m7", "eptf") else "arima"
        return {
            "year": options.forecast,
            "cohort": usual if options.cohort_forecast == "auto" else options.cohort_forecast,
        }

    @cached_property
    def outlooks(self) -> dict[str, Outlook]:
        unseen = {"year": 0, "cohort": len(self.past.experience.births) - self.seen["cohort"].stop}
        return {
            axis: outlook_of(levels, self.kinds[axis], self.years + unseen[axis], self.past.options.flexibility)
            for axis, levels in self.levels.items()
        }

    def paths(self, effects: Mapping[str, Floats], generator: Generator | None = None, count: int = 1) -> Paths:
        """`effects` may be a refit's, by periods and draws. Its last level and mean change then move the outlook."""
        paths = {name: values.reshape(len(values), -1) for name, values in effects.items()}
        for axis, outlook in self.outlooks.items():
            span, ahead = self.seen[axis], np.arange(1, len(outlook.centre) + 1)[:, None]
            departures = outlook.departures(generator, count) if generator else np.zeros((len(outlook.root), 1, 1))
            for name, centre, own in zip(self.names(axis), outlook.centre.T, departures, strict=True):
                gaps = paths[name][span] - self.past.effects[name][span, None]
                shift = gaps[-1] + ahead * (gaps[-1] - gaps[0]) / (len(gaps) - 1)
                if self.kinds[axis] == "ar1":
                    shift = gaps[-1] * outlook.figures["Lag"][self.names(axis).index(name)] ** ahead
                future = centre[:, None] + own + shift
                paths[name] = np.vstack(
                    [np.broadcast_to(paths[name][: span.stop], (span.stop, future.shape[1])), future]
                )
        return paths

    @cached_property
    def central(self) -> Paths:
        return self.paths(self.past.effects)

    def _predictor(self, paths: Paths, year: int, youngest: int) -> Floats:
        structure, count = self.past.structure, len(self.past.experience.ages)
        places: dict[str, slice | Ints] = {
            "age": slice(youngest, None),
            "year": slice(year, year + 1),
            "cohort": year + count - 1 - np.arange(youngest, count),
        }
        return sum(
            (
                paths[first][youngest:] * paths[second][places[structure.effects[second].axis]]
                for first, second in structure.terms
            ),
            np.zeros((1, 1)),
        )

    @cached_property
    def _jump_off(self) -> Floats:
        past, gaps = self.past, np.zeros(self.past.experience.deaths.shape)
        if past.options.jump_off == "actual":
            actual, family = past.model.actual, past.model.family
            if isinstance(family, Binomial):
                seen = np.log(np.maximum(actual, 1e-9) / np.maximum(family.trials - actual, 1e-9))
            else:
                seen = actual if past.is_lognormal else np.log(np.maximum(actual, 1e-9))
            gaps[past.experience.is_kept] = seen - past.solution.predictor
        return np.where(past.experience.deaths > 0, gaps, 0)[:, -1:]

    def rates(self, paths: Paths, year: int, youngest: int = 0) -> Floats:
        """Ages from the row `youngest` on by draws, in a year counted from the first of the data."""
        return self.past.rates(
            self._predictor(paths, year, youngest)
            + self._jump_off[youngest:] * (year >= len(self.past.experience.years))
        )

    @cached_property
    def surface(self) -> Floats:
        """The central rates: ages by years, past and future."""
        return np.hstack(
            [self.rates(self.central, year) for year in range(len(self.past.experience.years) + self.years)]
        )

    @cached_property
    def refits(self) -> Floats:
        """All effects, by refits to simulated deaths. With no bootstrap, the estimates alone."""
        past = self.past
        count = 0 if past.options.bootstrap == "none" else past.options.refits
        generator, found = np.random.default_rng([past.options.seed, 1]), []
        tolerance = ROUGH_TOLERANCE * past.dispersion
        opening = opening_inverse(past.model, past.coefficients) if count else None

        def refit(deaths: Floats) -> Floats | None:
            pseudo = replace(past.model, actual=deaths)
            with suppress(ConvergenceError):
                return pseudo.effects(solve_bilinear(pseudo, past.coefficients, tolerance, opening))
            return None

        for first in range(0, count, REFITS_AT_ONCE):
            deaths = [simulated_deaths(past, generator) for _ in range(min(REFITS_AT_ONCE, count - first))]
            for done, effects in enumerate(in_threads(refit, deaths), start=first + 1):
                found += [] if effects is None else [effects]
                report(done, count)
        if len(found) < (1 - MOST_FAILURES) * count:
            raise InputError(
                f"Only {len(found)} of {count} refits of the bootstrap converged, so the model is too fine for these "
                "data. Use a simpler one, set clip=3, or set bootstrap=none."
            )
        estimates = past.model.effects(past.coefficients)[:, None]
        return estimates + np.array(found).T - np.mean(found, axis=0)[:, None] if found else estimates

    def simulated(self, generator: Generator, block: slice) -> Paths:
        """The draws take the refits in turn."""
        chosen = np.arange(block.start, block.stop) % self.refits.shape[1]
        return self.paths(self.past.structure.split(self.refits[:, chosen]), generator, len(chosen))

    def future_rates(self, paths: Paths) -> Iterator[Floats]:
        first = len(self.past.experience.years)
        return (self.rates(paths, year) for year in range(first, first + self.years))


def simulated_deaths(past: Past, generator: Generator) -> Floats:
    """About the fit, and as variable as the real ones are. For the lognormal family, their logs."""
    family, predictor, scale = past.model.family, past.solution.predictor, past.dispersion
    if past.is_lognormal:
        return generator.normal(predictor, np.sqrt(scale))
    if isinstance(family, Binomial):
        return np.minimum(scale * generator.poisson(family.mean(predictor) / scale), 0.999 * family.trials)
    if isinstance(family, NegativeBinomial):
        return generator.poisson(generator.gamma(family.size, np.exp(predictor) / family.size)).astype(float)
    return scale * generator.poisson(np.exp(predictor) / scale).astype(float)
