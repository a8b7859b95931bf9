"""The declarations of the models that value a triangle. The catalogue finds every one that stands here."""

from dataclasses import replace

import numpy as np

from xlreserve.formulas.arguments import (
    CASE_ESTIMATES,
    CLOSED,
    COVARIATES,
    EXPOSURE,
    FACTORS,
    INCURRED,
    INCURRED_OR_CASES,
    INDEX,
    LOSS_RATIOS,
    PAID,
    PREMIUM,
    PRIOR_ULTIMATES,
    REPORTED,
    TRIANGLE,
    ULTIMATE_COUNTS,
    ULTIMATES,
)
from xlreserve.formulas.declaration import Table
from xlreserve.formulas.groups import portfolio_of, read_groups
from xlreserve.formulas.inputs import Inputs
from xlreserve.formulas.reserving import own_table, reserving_model
from xlreserve.models.chain_ladder.bootstrap import fit_bootstrap
from xlreserve.models.chain_ladder.mack import fit_chain_ladder, fit_mack
from xlreserve.models.chain_ladder.options import BootstrapOptions, ChainLadderOptions, MackOptions
from xlreserve.models.evolving.cases import fit_case_estimates
from xlreserve.models.evolving.closures import fit_finalised_claims
from xlreserve.models.evolving.options import (
    CaseEstimateOptions,
    FilterOptions,
    FinalisedClaimOptions,
    IncurredClaimOptions,
)
from xlreserve.models.evolving.payments import fit_filter, fit_incurred_claims
from xlreserve.models.extended_ladder.model import fit_extended_ladder
from xlreserve.models.extended_ladder.options import LadderOptions
from xlreserve.models.glm.bayes import fit_bayes, share_developed
from xlreserve.models.glm.clark import fit_clark
from xlreserve.models.glm.model import fit_glm
from xlreserve.models.glm.options import BayesOptions, ClarkOptions, GlmOptions
from xlreserve.models.links.estimated_range import fit_range
from xlreserve.models.links.munich import fit_munich
from xlreserve.models.links.murphy import fit_links
from xlreserve.models.links.options import LinkOptions, MunichOptions, RangeOptions
from xlreserve.models.prior.model import fit_prior
from xlreserve.models.prior.options import PriorOptions
from xlreserve.models.prior.pattern import chain_ladder_pattern
from xlreserve.models.stack.model import Book, fit_stack
from xlreserve.models.stack.options import StackOptions
from xlreserve.models.stack.selection import SelectedBook, SelectionOptions, fit_selection
from xlreserve.models.trend.model import fit_trend_family
from xlreserve.models.trend.options import TrendOptions
from xlreserve.results.margins import one_year_table

TRENDS = own_table(
    "trends", "The level and trend of every period in the three directions, and the part that the data identify."
)
RATIOS = own_table("ratios", "Every age-to-age ratio, whether the average used it, and if not why.")
ONE_YEAR = Table(
    "one_year", "How far the ultimate may move in a year, with the 99.5% point.", lambda fit, _: one_year_table(fit)
)
CURVE_TABLES = (
    own_table("curves", "Each origin's actual ratios and fitted curve, by age."),
    own_table("states", "Each coefficient in each period: predicted, filtered and smoothed."),
    own_table("credibility", "The weight that the filter gave to each period's own data."),
    own_table("variation", "The variation about the curve at each age."),
    own_table("innovations", "Each cell's standardised error of prediction from the cells before it."),
    own_table("groups", "The reserve of each group, by origin."),
)
COUNTS = own_table("counts", "The numbers of claims, to date and ultimate.")


def _priors_then(
    today: Inputs, options: PriorOptions, then: Inputs, options_then: PriorOptions
) -> tuple[Inputs, PriorOptions]:
    """A prior is for the ultimate, so a refit's is cut to today's share of that at the earlier triangle's last age."""
    origins, ages = then.triangle.shape
    priors = np.full(origins, options.loss_ratio) if options.loss_ratio else then.values.get(LOSS_RATIOS.name)
    if priors is not None:
        pattern = chain_ladder_pattern(today.triangle, options, today.values.get(FACTORS.name))
        then = replace(then, values={**then.values, LOSS_RATIOS.name: priors * pattern.shares[:ages].sum()})
    return then, replace(options_then, loss_ratio=None)


def _prior_ultimates_then(
    today: Inputs, options: BayesOptions, then: Inputs, options_then: BayesOptions
) -> tuple[Inputs, BayesOptions]:
    """As `_priors_then`, by the Bayesian model's own pattern."""
    if (priors := then.values.get(PRIOR_ULTIMATES.name)) is not None:
        share = share_developed(today.triangle, len(then.triangle.ages), options)
        then = replace(then, values={**then.values, PRIOR_ULTIMATES.name: priors * share})
    return then, options_then


def _book(inputs: Inputs) -> Book:
    return Book(inputs.triangle, inputs.values.get(INCURRED_OR_CASES.name), inputs.values.get(EXPOSURE.name))


PTF_FIT = reserving_model(
    "PTF_FIT",
    "Trend model",
    "Fits origin levels, development trends and calendar trends, and forecasts the reserve.",
    fit=fit_trend_family,
    options=TrendOptions,
    required=(TRIANGLE,),
    optional=(EXPOSURE, COVARIATES),
    tables=(
        TRENDS,
        own_table(
            "trend_changes", "Changes in calendar trend: empirical ones from the data alone, and the fitted ones."
        ),
        own_table("smoothing", "The degrees of freedom that each kind of change uses, and its size."),
        own_table("breaks", "Options text for the breaks that a stepwise search chooses, to paste and edit."),
        own_table("candidates", "Other structures and smoothers for the same data, with their criteria and reserves."),
    ),
    default_table="parameters",
)
XCL_FIT = reserving_model(
    "XCL_FIT",
    "Extended chain ladder",
    "Fits a lognormal chain ladder with a calendar effect, and forecasts that effect as a time series.",
    fit=fit_extended_ladder,
    options=LadderOptions,
    required=(TRIANGLE,),
    optional=(EXPOSURE,),
    tables=(
        TRENDS,
        own_table("medians", "The median of each future increment: the point forecasts."),
        own_table("forecasts", "The four forecasts side by side: their medians, reserves and ranges."),
        own_table("one_step", "Each diagonal less its four median forecasts from the diagonals before it."),
    ),
)
CL_FIT = reserving_model(
    "CL_FIT",
    "Chain ladder",
    "Projects each origin by average or selected development factors.",
    fit=fit_chain_ladder,
    options=ChainLadderOptions,
    required=(TRIANGLE,),
    optional=(FACTORS,),
    tables=(RATIOS,),
)
MACK_FIT = reserving_model(
    "MACK_FIT",
    "Mack",
    "The chain ladder with Mack's standard errors.",
    fit=fit_mack,
    options=MackOptions,
    required=(TRIANGLE,),
    optional=(FACTORS,),
    tables=(RATIOS, ONE_YEAR),
)
ODP_BOOT = reserving_model(
    "ODP_BOOT",
    "Bootstrap",
    "Simulates the chain ladder's reserves by the over-dispersed Poisson bootstrap.",
    fit=fit_bootstrap,
    options=BootstrapOptions,
    required=(TRIANGLE,),
    optional=(FACTORS,),
    tables=(RATIOS, ONE_YEAR),
)
BF_FIT = reserving_model(
    "BF_FIT",
    "Bornhuetter-Ferguson",
    "Weighs a prior loss ratio against the data: Bornhuetter-Ferguson, Cape Cod and credibility methods.",
    fit=fit_prior,
    options=PriorOptions,
    required=(TRIANGLE, PREMIUM),
    optional=(LOSS_RATIOS, FACTORS),
    tables=(
        own_table("loss_ratios", "Each origin's prior and ultimate loss ratios."),
        own_table("credibility", "The weights on the data and the prior, and the errors of other weights."),
    ),
    restate=_priors_then,
)
GLM_FIT = reserving_model(
    "GLM_FIT",
    "Generalised linear model",
    "Fits a generalised linear model to the increments.",
    fit=fit_glm,
    options=GlmOptions,
    required=(TRIANGLE,),
    optional=(EXPOSURE,),
)
CLARK_FIT = reserving_model(
    "CLARK_FIT",
    "Clark's growth curve",
    "Fits a growth curve, in LDF or Cape Cod form.",
    fit=fit_clark,
    options=ClarkOptions,
    required=(TRIANGLE,),
    optional=(EXPOSURE,),
)
LINK_FIT = reserving_model(
    "LINK_FIT",
    "Link-ratio regression",
    "Regresses each age on the one before, by Murphy's models or with an intercept and a trend.",
    fit=fit_links,
    options=LinkOptions,
    required=(TRIANGLE,),
    optional=(EXPOSURE,),
)
RANGE_FIT = reserving_model(
    "RANGE_FIT",
    "Estimated range",
    "The CAS report's recipe for a range from the scatter of the link ratios.",
    fit=fit_range,
    options=RangeOptions,
    required=(TRIANGLE,),
    optional=(EXPOSURE,),
    tables=(RATIOS, own_table("loss_ratios", "Each ultimate and its error, over the exposure.")),
)
BAYES_FIT = reserving_model(
    "BAYES_FIT",
    "Bayesian chain ladder",
    "Samples Verrall's Bayesian model, which lies between the chain ladder and Bornhuetter-Ferguson.",
    fit=fit_bayes,
    options=BayesOptions,
    required=(TRIANGLE,),
    optional=(PRIOR_ULTIMATES,),
    restate=_prior_ultimates_then,
)
MUNICH_FIT = reserving_model(
    "MUNICH_FIT",
    "Munich chain ladder",
    "Projects paid and incurred amounts together, each correcting the other.",
    fit=fit_munich,
    options=MunichOptions,
    required=(PAID, INCURRED),
    tables=(
        own_table("ultimates", "Paid and incurred ultimates, together and by separate chain ladders."),
        own_table("incurred", "The cumulative incurred amounts, completed."),
    ),
)
FILTER_FIT = reserving_model(
    "FILTER_FIT",
    "Adaptive filter",
    "Fits a curve in age whose coefficients evolve from period to period, by the Kalman or a GLM filter.",
    fit=fit_filter,
    options=FilterOptions,
    required=(TRIANGLE,),
    optional=(EXPOSURE,),
    tables=CURVE_TABLES,
    read=read_groups,
    gather=portfolio_of,
)
PPCI_FIT = reserving_model(
    "PPCI_FIT",
    "Payments per claim incurred",
    "Projects payments per claim incurred with an evolving curve.",
    fit=fit_incurred_claims,
    options=IncurredClaimOptions,
    required=(PAID, REPORTED),
    optional=(ULTIMATE_COUNTS, INDEX),
    tables=(*CURVE_TABLES, COUNTS),
    read=read_groups,
    gather=portfolio_of,
)
PPCF_FIT = reserving_model(
    "PPCF_FIT",
    "Payments per claim finalised",
    "Rolls open claims forward with evolving curves for their rate of closure and their cost.",
    fit=fit_finalised_claims,
    options=FinalisedClaimOptions,
    required=(PAID, REPORTED, CLOSED),
    optional=(ULTIMATE_COUNTS, INDEX),
    tables=(
        *CURVE_TABLES,
        COUNTS,
        own_table("open_claims", "The claims open at the end of each period, past and forecast."),
        own_table("closures", "The claims closed in each period, past and forecast."),
    ),
    read=read_groups,
    gather=portfolio_of,
)
PCE_FIT = reserving_model(
    "PCE_FIT",
    "Projected case estimates",
    "Rolls case estimates forward with evolving curves for the payments and estimates that follow them.",
    fit=fit_case_estimates,
    options=CaseEstimateOptions,
    required=(PAID, CASE_ESTIMATES),
    optional=(INDEX,),
    tables=(
        *CURVE_TABLES,
        own_table("case_estimates", "The case estimates at the end of each period, past and forecast."),
    ),
    read=read_groups,
    gather=portfolio_of,
)
RESERVE_FIT = reserving_model(
    "RESERVE_FIT",
    "Best estimate",
    "The best estimate and its range, from payments and from any incurred claims and premiums.",
    fit=fit_stack,
    options=StackOptions,
    required=(PAID,),
    optional=(INCURRED_OR_CASES, EXPOSURE),
    tables=(own_table("weights", "Each estimate that the reserve averages, and its weight, by origin."), ONE_YEAR),
    gather=_book,
)
SELECT_FIT = reserving_model(
    "SELECT_FIT",
    "Selected reserve",
    "The range of the best estimate, centred on the ultimates that you have selected.",
    fit=fit_selection,
    options=SelectionOptions,
    required=(PAID, ULTIMATES),
    optional=(INCURRED_OR_CASES, EXPOSURE),
    tables=(own_table("position", "Where each selection falls among the model's outcomes."), ONE_YEAR),
    gather=lambda inputs: SelectedBook(_book(inputs), inputs.values.get(ULTIMATES.name)),
)
