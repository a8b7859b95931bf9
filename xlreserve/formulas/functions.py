"""The formulas as typed Python functions. They take arrays and DataFrames, and give DataFrames."""

# Written from the declarations by: python -m tools.regenerate
# fmt: off
# ruff: noqa: E501

from collections.abc import Sequence
from datetime import date
from typing import Literal, TypedDict, Unpack

from xlreserve.formulas.api import Result, fitted

Text = str | int | date
Values = str | float | Sequence[str | float]


class ReadKeywords(TypedDict, total=False):
    basis: Literal["auto", "cumulative", "incremental"]
    decimal: Literal["auto", "point", "comma"]
    column: Text
    orientation: Literal["auto", "origins_down", "origins_across", "long"]
    amounts: Literal["auto", "paid", "incurred", "loss_ratios"]
    valuation: Text
    missing: Literal["unknown", "zero"]
    repeats: Literal["refuse", "sum"]


class ReserveKeywords(ReadKeywords, total=False):
    exclude: Values
    simulations: int | str
    seed: int | str
    percentiles: Values
    discount: Values
    holdout: int | str
    booked: float | str
    capital: float | str
    cost_of_capital: float | str
    tail_factor: float | str
    trend_risk: Literal["auto", "none", "random_walk", "ar1", "ar2", "jumps", "doubly_reverting"]
    trend_volatility: float | str
    model_error: float | str


class TriViewKeywords(ReadKeywords, total=False):
    pass


def tri_view(triangle: object, **options: Unpack[TriViewKeywords]) -> Result:
    """TRI_VIEW: Shows a triangle as the models read it."""
    return fitted("TRI_VIEW", options, triangle=triangle)


class TriAdjustKeywords(ReadKeywords, total=False):
    adjust: Literal["auto", "case", "settlement", "both"]
    severity_trend: float | str
    interpolation: Literal["exponential", "linear"]
    count_basis: Literal["auto", "cumulative", "incremental"]
    incurred_column: Text
    reported_column: Text
    closed_column: Text
    open_column: Text
    trend: Values


def tri_adjust(paid: object, incurred: object = None, reported: object = None, closed: object = None, open_claims: object = None, **options: Unpack[TriAdjustKeywords]) -> Result:
    """TRI_ADJUST: Restates a triangle at today's case adequacy and rate of settlement, as Berquist and Sherman do."""
    return fitted("TRI_ADJUST", options, paid=paid, incurred=incurred, reported=reported, closed=closed, open_claims=open_claims)


class TriCompareKeywords(ReadKeywords, total=False):
    exclude: Values
    tail_curve: Literal["none", "exponential", "inverse_power"]
    tail_periods: int | str
    tail_ages: Values
    average: Literal["volume", "simple", "regression"]
    last: int | str
    drop_high: int | str
    drop_low: int | str
    tail_factor: float | str
    tail: Values


def tri_compare(previous: object, current: object, previous_factors: object = None, factors: object = None, **options: Unpack[TriCompareKeywords]) -> Result:
    """TRI_COMPARE: Sets actual against expected between two chain ladder valuations, and explains the change in ultimate."""
    return fitted("TRI_COMPARE", options, previous=previous, current=current, previous_factors=previous_factors, factors=factors)


class PtfFitKeywords(ReserveKeywords, total=False):
    origin: Values
    development: Values
    calendar: Values
    family: Literal["auto", "odp", "lognormal", "gamma", "tweedie", "poisson"]
    power: float | str
    variance: Values
    exposure_as: Literal["offset", "weights"]
    future_trend: Values
    tail_periods: int | str
    smoother: Literal["integrated", "random_effects", "gwa", "lasso", "bayesian_lasso", "stepwise"]
    effects: Literal["direction", "parameter"]
    flexibility: Values
    endpoint: Literal["none", "adjust"]
    criterion: Literal["auto", "aic", "aicc", "bic", "hqic"]
    penalty: float | str
    freedom: Literal["analytic", "perturbation"]
    payout: Literal["auto", "fixed", "speed", "free"]
    calendar_scale: Literal["fixed", "age"]
    calendar_levels: Values
    bootstrap: Literal["none", "parametric", "residuals", "no", "yes"]
    tail: Values
    smoothing: Values


def ptf_fit(triangle: object, exposure: object = None, covariates: object = None, **options: Unpack[PtfFitKeywords]) -> Result:
    """PTF_FIT: Fits origin levels, development trends and calendar trends, and forecasts the reserve."""
    return fitted("PTF_FIT", options, triangle=triangle, exposure=exposure, covariates=covariates)


class XclFitKeywords(ReserveKeywords, total=False):
    forecast: Literal["I1", "I0", "I2", "none"]


def xcl_fit(triangle: object, exposure: object = None, **options: Unpack[XclFitKeywords]) -> Result:
    """XCL_FIT: Fits a lognormal chain ladder with a calendar effect, and forecasts that effect as a time series."""
    return fitted("XCL_FIT", options, triangle=triangle, exposure=exposure)


class ClFitKeywords(ReserveKeywords, total=False):
    tail_curve: Literal["none", "exponential", "inverse_power"]
    tail_periods: int | str
    tail_ages: Values
    average: Literal["volume", "simple", "regression"]
    last: int | str
    drop_high: int | str
    drop_low: int | str
    tail: Values


def cl_fit(triangle: object, factors: object = None, **options: Unpack[ClFitKeywords]) -> Result:
    """CL_FIT: Projects each origin by average or selected development factors."""
    return fitted("CL_FIT", options, triangle=triangle, factors=factors)


class MackFitKeywords(ReserveKeywords, total=False):
    tail_curve: Literal["none", "exponential", "inverse_power"]
    tail_periods: int | str
    tail_ages: Values
    average: Literal["volume", "simple", "regression"]
    last: int | str
    drop_high: int | str
    drop_low: int | str
    sigma: Literal["mack", "loglinear"]
    tail_error: float | str
    tail_sigma: float | str
    error: Literal["mack", "independence"]
    tail: Values


def mack_fit(triangle: object, factors: object = None, **options: Unpack[MackFitKeywords]) -> Result:
    """MACK_FIT: The chain ladder with Mack's standard errors."""
    return fitted("MACK_FIT", options, triangle=triangle, factors=factors)


class OdpBootKeywords(ReserveKeywords, total=False):
    tail_curve: Literal["none", "exponential", "inverse_power"]
    tail_periods: int | str
    tail_ages: Values
    average: Literal["volume", "simple", "regression"]
    last: int | str
    drop_high: int | str
    drop_low: int | str
    sigma: Literal["mack", "loglinear"]
    tail_error: float | str
    residuals: Literal["hat", "scaled", "parametric"]
    process: Literal["gamma", "odp", "none"]
    variance: Values
    tail: Values


def odp_boot(triangle: object, factors: object = None, **options: Unpack[OdpBootKeywords]) -> Result:
    """ODP_BOOT: Simulates the chain ladder's reserves by the over-dispersed Poisson bootstrap."""
    return fitted("ODP_BOOT", options, triangle=triangle, factors=factors)


class BfFitKeywords(ReserveKeywords, total=False):
    tail_curve: Literal["none", "exponential", "inverse_power"]
    tail_periods: int | str
    tail_ages: Values
    average: Literal["volume", "simple", "regression"]
    last: int | str
    drop_high: int | str
    drop_low: int | str
    method: Literal["bf", "benktander", "capecod", "additive", "expected", "credibility", "neuhaus", "three_way", "gogol"]
    loss_ratio: float | str
    iterations: int | str
    decay: float | str
    loss_ratio_trend: float | str
    prior_cv: float | str
    ultimate_cv: float | str
    pattern_cv: float | str
    pattern_share: float | str
    pattern_tail: float | str
    tail: Values
    trend: Values


def bf_fit(triangle: object, premium: object, loss_ratios: object = None, factors: object = None, **options: Unpack[BfFitKeywords]) -> Result:
    """BF_FIT: Weighs a prior loss ratio against the data: Bornhuetter-Ferguson, Cape Cod and credibility methods."""
    return fitted("BF_FIT", options, triangle=triangle, premium=premium, loss_ratios=loss_ratios, factors=factors)


class GlmFitKeywords(ReserveKeywords, total=False):
    family: Literal["auto", "odp", "gamma", "normal", "inverse_gaussian", "tweedie", "lognormal", "t", "log_t", "poisson"]
    power: float | str
    structure: Literal["chain_ladder", "hoerl", "spline", "separation", "minimum_bias"]
    flexibility: Values
    future_trend: Values
    tail_periods: int | str
    bootstrap: Literal["none", "residuals", "parametric", "no"]
    degrees: float | str
    tail: Values
    smoothing: Values


def glm_fit(triangle: object, exposure: object = None, **options: Unpack[GlmFitKeywords]) -> Result:
    """GLM_FIT: Fits a generalised linear model to the increments."""
    return fitted("GLM_FIT", options, triangle=triangle, exposure=exposure)


class ClarkFitKeywords(ReserveKeywords, total=False):
    curve: Literal["loglogistic", "weibull"]
    method: Literal["auto", "ldf", "capecod"]
    truncation: float | str
    tail_periods: int | str


def clark_fit(triangle: object, exposure: object = None, **options: Unpack[ClarkFitKeywords]) -> Result:
    """CLARK_FIT: Fits a growth curve, in LDF or Cape Cod form."""
    return fitted("CLARK_FIT", options, triangle=triangle, exposure=exposure)


class LinkFitKeywords(ReserveKeywords, total=False):
    tail_curve: Literal["none", "exponential", "inverse_power"]
    tail_periods: int | str
    tail_ages: Values
    method: Literal["wad", "lsm", "sad", "gad", "lsl", "intercept", "trend"]
    significance: float | str
    sigma: Literal["mack", "loglinear"]
    keep_terms: Literal["auto", "supported", "all"]
    calendar_levels: Values
    family: Literal["auto", "t", "log_t", "poisson"]
    degrees: float | str
    tail: Values


def link_fit(triangle: object, exposure: object = None, **options: Unpack[LinkFitKeywords]) -> Result:
    """LINK_FIT: Regresses each age on the one before, by Murphy's models or with an intercept and a trend."""
    return fitted("LINK_FIT", options, triangle=triangle, exposure=exposure)


class RangeFitKeywords(ReserveKeywords, total=False):
    tail_curve: Literal["none", "exponential", "inverse_power"]
    tail_periods: int | str
    tail_ages: Values
    tail: Values


def range_fit(triangle: object, exposure: object = None, **options: Unpack[RangeFitKeywords]) -> Result:
    """RANGE_FIT: The CAS report's recipe for a range from the scatter of the link ratios."""
    return fitted("RANGE_FIT", options, triangle=triangle, exposure=exposure)


class BayesFitKeywords(ReserveKeywords, total=False):
    prior_cv: float | str
    chains: int | str
    warmup: int | str
    pattern_tail: float | str
    tail: Values


def bayes_fit(triangle: object, prior_ultimates: object = None, **options: Unpack[BayesFitKeywords]) -> Result:
    """BAYES_FIT: Samples Verrall's Bayesian model, which lies between the chain ladder and Bornhuetter-Ferguson."""
    return fitted("BAYES_FIT", options, triangle=triangle, prior_ultimates=prior_ultimates)


class MunichFitKeywords(ReserveKeywords, total=False):
    tail_curve: Literal["none", "exponential", "inverse_power"]
    tail_periods: int | str
    tail_ages: Values
    method: Literal["munich", "regression"]
    ultimate: Literal["paid", "incurred", "average"]
    sigma: float | str
    incurred_column: Text
    tail: Values


def munich_fit(paid: object, incurred: object, **options: Unpack[MunichFitKeywords]) -> Result:
    """MUNICH_FIT: Projects paid and incurred amounts together, each correcting the other."""
    return fitted("MUNICH_FIT", options, paid=paid, incurred=incurred)


class FilterFitKeywords(ReserveKeywords, total=False):
    terms: Values
    drift: Values
    variation: Values
    prior: Values
    prior_sd: Values
    direction: Literal["origin", "calendar"]
    estimates: Literal["smoothed", "filtered"]
    scaling: Literal["central", "none"]
    group: Text
    family: Literal["gamma", "odp", "lognormal", "normal", "poisson"]
    tail_periods: int | str
    drift_ages: Literal["observed", "all"]
    transition: Values
    age_adjustment: Literal["auto", "none"]
    tail: Values


def filter_fit(triangle: object, exposure: object = None, **options: Unpack[FilterFitKeywords]) -> Result:
    """FILTER_FIT: Fits a curve in age whose coefficients evolve from period to period, by the Kalman or a GLM filter."""
    return fitted("FILTER_FIT", options, triangle=triangle, exposure=exposure)


class PpciFitKeywords(ReserveKeywords, total=False):
    terms: Values
    drift: Values
    variation: Values
    prior: Values
    prior_sd: Values
    direction: Literal["origin", "calendar"]
    estimates: Literal["smoothed", "filtered"]
    scaling: Literal["central", "none"]
    group: Text
    tail_periods: int | str
    inflation: Values
    count_basis: Literal["auto", "cumulative", "incremental"]
    reported_column: Text
    tail: Values


def ppci_fit(paid: object, reported: object, ultimate_counts: object = None, index: object = None, **options: Unpack[PpciFitKeywords]) -> Result:
    """PPCI_FIT: Projects payments per claim incurred with an evolving curve."""
    return fitted("PPCI_FIT", options, paid=paid, reported=reported, ultimate_counts=ultimate_counts, index=index)


class PpcfFitKeywords(ReserveKeywords, total=False):
    terms: Values
    drift: Values
    variation: Values
    prior: Values
    prior_sd: Values
    direction: Literal["origin", "calendar"]
    estimates: Literal["smoothed", "filtered"]
    scaling: Literal["central", "none"]
    group: Text
    tail_periods: int | str
    inflation: Values
    count_basis: Literal["auto", "cumulative", "incremental"]
    reported_column: Text
    closed_column: Text
    closure_terms: Values
    closure_drift: Values
    closure_variation: Values
    closure_prior: Values
    closure_prior_sd: Values
    tail: Values


def ppcf_fit(paid: object, reported: object, closed: object, ultimate_counts: object = None, index: object = None, **options: Unpack[PpcfFitKeywords]) -> Result:
    """PPCF_FIT: Rolls open claims forward with evolving curves for their rate of closure and their cost."""
    return fitted("PPCF_FIT", options, paid=paid, reported=reported, closed=closed, ultimate_counts=ultimate_counts, index=index)


class PceFitKeywords(ReserveKeywords, total=False):
    terms: Values
    drift: Values
    variation: Values
    prior: Values
    prior_sd: Values
    direction: Literal["origin", "calendar"]
    estimates: Literal["smoothed", "filtered"]
    scaling: Literal["central", "none"]
    group: Text
    tail_periods: int | str
    inflation: Values
    case_column: Text
    case_terms: Values
    case_drift: Values
    case_variation: Values
    case_prior: Values
    case_prior_sd: Values
    tail: Values


def pce_fit(paid: object, case_estimates: object, index: object = None, **options: Unpack[PceFitKeywords]) -> Result:
    """PCE_FIT: Rolls case estimates forward with evolving curves for the payments and estimates that follow them."""
    return fitted("PCE_FIT", options, paid=paid, case_estimates=case_estimates, index=index)


class ReserveFitKeywords(ReserveKeywords, total=False):
    incurred_as: Literal["auto", "incurred", "case_estimates"]
    incurred_column: Text
    case_column: Text


def reserve_fit(paid: object, incurred: object = None, exposure: object = None, **options: Unpack[ReserveFitKeywords]) -> Result:
    """RESERVE_FIT: The best estimate and its range, from payments and from any incurred claims and premiums."""
    return fitted("RESERVE_FIT", options, paid=paid, incurred=incurred, exposure=exposure)


class SelectFitKeywords(ReserveKeywords, total=False):
    incurred_as: Literal["auto", "incurred", "case_estimates"]
    incurred_column: Text
    case_column: Text


def select_fit(paid: object, ultimates: object, incurred: object = None, exposure: object = None, **options: Unpack[SelectFitKeywords]) -> Result:
    """SELECT_FIT: The range of the best estimate, centred on the ultimates that you have selected."""
    return fitted("SELECT_FIT", options, paid=paid, ultimates=ultimates, incurred=incurred, exposure=exposure)


class BlendFitKeywords(TypedDict, total=False):
    decimal: Literal["auto", "point", "comma"]
    ratio_scale: Literal["log", "linear"]
    k1: float | str
    k2: float | str
    covariance: Literal["diagonal", "full"]
    correlation: Values
    negative: Literal["clip", "exact", "allow"]
    exclude: Values
    weights: Values
    smoothing: Values


def blend_fit(estimates: object, errors: object, case_estimates: object = None, own_weights: object = None, **options: Unpack[BlendFitKeywords]) -> Result:
    """BLEND_FIT: Weights the reserves of several models, origin by origin, for a small variance and a smooth result."""
    return fitted("BLEND_FIT", options, estimates=estimates, errors=errors, case_estimates=case_estimates, own_weights=own_weights)


class MortFitKeywords(TypedDict, total=False):
    decimal: Literal["auto", "point", "comma"]
    column: Text
    exposure: Literal["central", "initial"]
    model: Literal["lc", "apc", "rh", "cbd", "m7", "eptf"]
    cohort: Literal["constant", "age"]
    cohort_trend: Literal["free", "none"]
    family: Literal["auto", "poisson", "negative_binomial", "binomial", "lognormal"]
    ages: Values
    years: Values
    clip: int | str
    exclude: Values
    smoother: Literal["random_effects", "lasso"]
    penalty: float | str
    forecast: Literal["random_walk", "arima", "linear", "jumps"]
    cohort_forecast: Literal["auto", "arima", "ar1"]
    flexibility: float | str
    jump_off: Literal["fitted", "actual"]
    horizon: int | str
    age: int | str
    discount: Values
    escalation: Values
    simulations: int | str
    bootstrap: Text
    seed: int | str
    percentiles: Values
    holdout: int | str
    refits: int | str
    smoothing: Values


def mort_fit(deaths: object, exposures: object, **options: Unpack[MortFitKeywords]) -> Result:
    """MORT_FIT: Fits and projects mortality by age, period and cohort, and values a life."""
    return fitted("MORT_FIT", options, deaths=deaths, exposures=exposures)


class TriBuildKeywords(TypedDict, total=False):
    decimal: Literal["auto", "point", "comma"]
    valuation: Text
    year_end: int | str
    origin_period: Literal["year", "half", "quarter", "month"]
    development_period: Literal["auto", "year", "half", "quarter", "month"]
    origin_date: Literal["accident", "report"]
    dates: Literal["auto", "dmy", "mdy"]
    case: Literal["balance", "change"]
    claim_column: Text
    accident_date_column: Text
    report_date_column: Text
    close_date_column: Text
    date_column: Text
    paid_column: Text
    case_column: Text


def tri_build(records: object, claims: object = None, **options: Unpack[TriBuildKeywords]) -> Result:
    """TRI_BUILD: Builds paid, case estimate and claim count triangles from dated transactions."""
    return fitted("TRI_BUILD", options, records=records, claims=claims)


class ClaimsFitKeywords(ReserveKeywords, total=False):
    year_end: int | str
    origin_period: Literal["year", "half", "quarter", "month"]
    development_period: Literal["auto", "year", "half", "quarter", "month"]
    origin_date: Literal["accident", "report"]
    dates: Literal["auto", "dmy", "mdy"]
    case: Literal["balance", "change"]
    claim_column: Text
    accident_date_column: Text
    report_date_column: Text
    close_date_column: Text
    date_column: Text
    paid_column: Text
    case_column: Text
    method: Literal["transition", "conditional", "report_year"]
    unreported: Literal["yes", "no"]
    layers: Values
    bands: int | str
    distribution: Literal["inverse_gamma", "lognormal", "weibull"]
    censoring: Literal["paid", "incurred"]
    severity_trend: float | str


def claims_fit(records: object, claims: object = None, **options: Unpack[ClaimsFitKeywords]) -> Result:
    """CLAIMS_FIT: Simulates the development of each open claim, in total and by layer."""
    return fitted("CLAIMS_FIT", options, records=records, claims=claims)


class LinesFitKeywords(ReadKeywords, total=False):
    line: Text
    model: Values
    family: Literal["odp", "lognormal", "gamma", "poisson"]
    dependence: Literal["auto", "normal", "t", "iman_conover", "bootstrap", "calendar", "independent"]
    correlation: float | str
    degrees: float | str
    origin_correlation: float | str
    level: float | str
    simulations: int | str
    seed: int | str
    percentiles: Values
    discount: Values
    tail_factor: float | str
    trend_risk: Literal["auto", "none", "random_walk", "ar1", "ar2", "jumps", "doubly_reverting"]
    trend_volatility: float | str
    model_error: float | str


def lines_fit(lines: object, correlations: object = None, **options: Unpack[LinesFitKeywords]) -> Result:
    """LINES_FIT: Values several lines of business, and gives the distribution of their total."""
    return fitted("LINES_FIT", options, lines=lines, correlations=correlations)
