"""Everything that a report says of one unit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from oscfit.analysis.assessment import Assessment, about_fits, assess
from oscfit.analysis.ofdm.prediction import OfdmAssessment, assess_ofdm
from oscfit.arguments.checking import checked
from oscfit.arguments.seeds import Seed
from oscfit.display import Displayable
from oscfit.errors import Caveat, merged
from oscfit.files import PathLike
from oscfit.fitting import Fit
from oscfit.formats.given import as_trace
from oscfit.link import DEFAULT_LINK, Link
from oscfit.metrics.jitter import Jitter, jitter
from oscfit.metrics.measurement import Measurement, outline, usual_jitters
from oscfit.ofdm_link import OfdmLink
from oscfit.progress import Progress, no_progress
from oscfit.qualification.curve_checks import check_jitter, check_mask, check_spot, spurs_over_mask
from oscfit.qualification.evidence import Evidence
from oscfit.qualification.link_checks import check_link, check_ofdm
from oscfit.qualification.model_checks import check_parameters
from oscfit.qualification.spec import JitterTable, Spec
from oscfit.qualification.spec_file import GivenSpec, as_spec
from oscfit.qualification.spur_checks import check_spurs
from oscfit.qualification.verdicts import Check, Verdict, combined
from oscfit.reprs import shortened
from oscfit.spectrum import FloatArray, Trace
from oscfit.spectrum.trace import forget_derived
from oscfit.units import checked_band, format_band

if TYPE_CHECKING:
    from oscfit.validation import Validation

Assessments = tuple[Assessment, OfdmAssessment | None]
_ABOUT_BEST_RATE = ("best-rate-extrapolated", "best-rate-bound", "no-optimum")


@dataclass(frozen=True, kw_only=True)
class Unit(Displayable):
    """One oscillator: its measurement, its verdict if there is a `spec`, and its fit and link predictions."""

    name: str
    trace: Trace
    spec: Spec | None
    assessment: Assessment
    measurement: Measurement
    checks: tuple[Check, ...]
    validation: "Validation | None"
    warnings: tuple[Caveat, ...]
    assumptions: tuple[str, ...] = ()  # behind the verdict, where neither the file nor the user stated a fact
    about_assumed_link: tuple[Caveat, ...] = ()  # those of the warnings that concern a link which nobody asked about
    ofdm: OfdmAssessment | None = None  # for an OFDM link. `assessment` is then that of the default link.
    _outline: FloatArray | None = field(default=None, compare=False)

    @property
    def fit(self) -> Fit | None:
        """None if the trace has too few points."""
        return next(iter(self.assessment.fits), None)

    @property
    def link(self) -> Link | OfdmLink:
        return (self.ofdm or self.assessment).link

    @property
    def verdict(self) -> Verdict | None:
        """None without a spec."""
        return combined(check.verdict for check in self.checks) if self.spec else None

    @property
    def passed(self) -> bool:
        """False if it fails, is inconclusive or has no spec."""
        return self.verdict == "pass"

    @property
    def has_named_link(self) -> bool:
        """Whether the user or the spec asked about a link. Otherwise `link` is only an illustration."""
        return not self.about_assumed_link

    @property
    def about_fit(self) -> tuple[Caveat, ...]:
        """Those of the warnings that concern only the fit."""
        found = about_fits(self.warnings, self.assessment.fits)
        return tuple(each for each in found if each not in self.about_assumed_link)

    @property
    def about_link(self) -> tuple[Caveat, ...]:
        """Those that concern an assumed link, or the best symbol rate, on which no spec can set a limit."""
        return self.about_assumed_link or tuple(each for each in self.warnings if each.code in _ABOUT_BEST_RATE)

    def __repr__(self) -> str:
        return f"<Unit {shortened(self.name)}: {self.verdict or 'no spec'}, {len(self.checks)} checks>"

    def to_dict(self) -> dict[str, Any]:
        source = self.trace.source
        return {
            "name": self.name,
            "file": source and source.name,
            "sha256": source and source.sha256,
            "origin": self.trace.origin,
            "verdict": self.verdict,
            "assumptions": list(self.assumptions),
            "error": None,
            "checks": [check.to_dict() for check in self.checks],
            "fit": self.fit and self.fit.to_dict(),
            "prediction": None if self.ofdm else self.assessment.to_dict(),
            **({"ofdm": self.ofdm.to_dict()} if self.ofdm else {}),
            **self.measurement.to_dict(),
            **(self.validation.to_dict() if self.validation else {}),
            "warnings": [warning.to_dict() for warning in self.warnings],
        }


@dataclass(frozen=True, kw_only=True)
class UnreadUnit:
    """A file of a lot that gave no result, and why."""

    name: str
    file: str
    error: str
    verdict: Verdict = "inconclusive"
    checks: tuple[Check, ...] = ()
    about_assumed_link: tuple[Caveat, ...] = ()
    about_link: tuple[Caveat, ...] = ()
    about_fit: tuple[Caveat, ...] = ()
    passed = False

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        return (Caveat("unreadable", self.error),)

    def to_dict(self) -> dict[str, Any]:
        known = {"name": self.name, "file": self.file, "verdict": self.verdict, "error": self.error, "checks": []}
        lists: dict[str, Any] = {"jitter": [], "warnings": [warning.to_dict() for warning in self.warnings]}
        return known | {"fit": None, "prediction": None} | lists


@checked
def qualify(
    trace: Trace | PathLike,
    *,
    spec: GivenSpec = None,
    link: Link | OfdmLink | None = None,
    fit_band_hz: tuple[float, float] | None = None,
    validate: bool = False,
    seed: Seed = 0,
    progress: Progress = no_progress,
    jitter_bands_hz: Sequence[tuple[float, float]] = (),
) -> Unit:
    """Measure a trace, judge it against a spec, and add a fit and a link prediction where they are possible.

    Parameters
    ----------
    trace : Trace or path
    spec : path or dict, optional
        The limits: a spec's file, a dict with the same keys, or what `read_spec` gave.
        Without them there is no verdict.
    link : Link or OfdmLink, optional
        The default is the spec's link, or else 10 MBd at an Es/N0 of 10 dB.
    fit_band_hz : (float, float), optional
        Fit only these offsets, in Hz.
    validate : bool, optional
        Also check the prediction by simulation, which takes some seconds.
    seed : int, optional
        The simulation's seed.
    progress : callable, optional
        Called with the work done and its total.
    jitter_bands_hz : list of (float, float), optional
        Also give the jitter in these bands of offsets, in Hz.

    Returns
    -------
    Unit
        With its `verdict`, the `checks` behind it, its `fit` and its `assessment`.

    Examples
    --------
    >>> import oscfit
    >>> oscfit.qualify("data/pll.csv", spec="data/lo.toml").verdict
    'pass'
    """
    trace, spec = as_trace(trace, "qualify"), as_spec(spec)
    bands_hz = [checked_band(band_hz) for band_hz in jitter_bands_hz]
    assessment, ofdm = assessments(trace, chosen_link(spec, link)[0], fit_band_hz)
    validation = _validated(ofdm or assessment, seed, progress) if validate else None
    return judged(trace, spec, link, (assessment, ofdm), bands_hz, validation)


def assessments(trace: Trace, link: Link | OfdmLink, fit_band_hz: tuple[float, float] | None = None) -> Assessments:
    """The fit and the predictions. They take most of the time, and do not depend on any limit."""
    assessment = assess(trace, link if isinstance(link, Link) else DEFAULT_LINK, fit_band_hz=fit_band_hz)
    return assessment, assess_ofdm(trace, link, fits=assessment.fits) if isinstance(link, OfdmLink) else None


def judged(
    trace: Trace,
    spec: Spec | None,
    link: Link | OfdmLink | None,
    assessed: Assessments,
    jitter_bands_hz: Sequence[tuple[float, float]] = (),
    validation: "Validation | None" = None,
) -> Unit:
    """The unit whose trace has been `assessed` for the link that `chosen_link` gives."""
    assessment, ofdm = assessed
    asked = {band_hz: jitter_in(trace, band_hz) for band_hz in jitter_bands_hz}
    limited = {table: jitter_in(trace, table.band, table) for table in (spec.jitter if spec else ())}
    measurement = Measurement.of(
        trace, filter(None, [*limited.values(), *asked.values(), *usual_jitters(trace, limited.values())])
    )
    outside = [
        Caveat("setting-unused", f"There is no jitter for {format_band(band_hz)}: that band lies outside the trace.")
        for band_hz, found in asked.items()
        if found is None
    ]
    is_assumed = not (link or validation or (spec and spec.concerns_link))
    about_link = chosen_link(spec, link)[1]
    fit = next(iter(assessment.fits), None)
    about_cost = (
        merged(ofdm.warnings, [w for w in assessment.warnings if w.code == "not-fitted"])
        if ofdm
        else assessment.warnings
    )
    about_simulation = validation.warnings if validation else ()
    warnings = merged(about_cost, about_link, measurement.warnings, _about_spec(trace, spec), outside, about_simulation)
    about_unit = {*measurement.warnings, *(fit.warnings if fit else ())}
    about_prediction = [each for each in assessment.warnings if each not in about_unit and each.code != "not-fitted"]
    checks: list[Check] = []
    if spec:
        evidence = Evidence(trace, spec)
        checks += oscillator_checks(fit, limited, evidence)
        if ofdm:
            checks += check_ofdm(ofdm.predictions[-1], spec.limits, evidence, _refuted(validation))
        else:
            checks += check_link(assessment.predictions[-1], spec.limits, evidence, _refuted(validation))
    return Unit(
        name=trace.name or "Unnamed trace",
        trace=trace,
        spec=spec,
        assessment=assessment,
        measurement=measurement,
        checks=tuple(checks),
        validation=validation,
        warnings=warnings,
        ofdm=ofdm,
        assumptions=tuple(trace.curve.assumptions) if spec else (),
        about_assumed_link=merged(about_prediction, about_link) if is_assumed else (),
    )


def lightened(unit: Unit) -> Unit:
    """For a lot: of all that was derived from the trace, only its outline for the lot's plot is kept."""
    unit = replace(unit, _outline=outline(unit.trace))
    forget_derived(unit.trace)
    return unit


def outline_of(unit: Unit) -> FloatArray:
    return outline(unit.trace) if unit._outline is None else unit._outline


def _validated(found: Assessment | OfdmAssessment, seed: Seed, progress: Progress) -> "Validation":
    from oscfit.validation.ofdm import validate_ofdm
    from oscfit.validation.run import validate_predictions

    if isinstance(found, OfdmAssessment):
        return validate_ofdm(found.predictions, found.warnings, seed, progress)
    return validate_predictions(found.predictions, found.warnings, seed, progress)


def spec_link(spec: Spec | None) -> Link | OfdmLink | None:
    return spec.link.to_link() if spec and spec.link else None


def chosen_link(spec: Spec | None, link: Link | OfdmLink | None) -> tuple[Link | OfdmLink, list[Caveat]]:
    specified = spec_link(spec)
    if link is None and specified is None:
        return DEFAULT_LINK, [Caveat("default-link", f"No link was given, so the predictions assume {DEFAULT_LINK}.")]
    if link and specified and link != specified:
        return link, [Caveat("link-overridden", f"The link is not the spec's own, which is {specified}.")]
    return link or specified or DEFAULT_LINK, []


def jitter_in(trace: Trace, band_hz: tuple[float, float], weighting: JitterTable | None = None) -> Jitter | None:
    if band_hz[1] <= trace.span_hz[0] or band_hz[0] >= trace.span_hz[1]:
        return None
    high_pass_hz, low_pass_hz = (weighting.high_pass, weighting.low_pass) if weighting else (None, None)
    return jitter(trace, band_hz=band_hz, high_pass_hz=high_pass_hz, low_pass_hz=low_pass_hz)


def _about_spec(trace: Trace, spec: Spec | None) -> Iterator[Caveat]:
    if spec is None:
        return
    yield from spec.warnings
    limits_spurs = bool(spec.spurs) or spec.limits.spur_max_dbc is not None
    if spec.mask:
        mask = spec.mask.to_mask()
        yield from [Caveat("informative-mask", mask.remark)] if mask.remark else ()
        yield from () if limits_spurs else spurs_over_mask(trace, mask, spec.ignored_hz)


def _refuted(validation: "Validation | None") -> bool:
    """Whether the simulation contradicts the predictions that link limits are judged on."""
    judged = ("ici_db", "sir_db", "residual_variance_rad2")
    comparisons = validation.comparisons if validation else ()
    return any(c.agrees is False and c.basis == "trace" and c.quantity in judged for c in comparisons)


def oscillator_checks(
    fit: Fit | None, jitters: dict[JitterTable, Jitter | None], evidence: Evidence
) -> Iterator[Check]:
    spec = evidence.spec
    if spec.mask:
        yield check_mask(spec.mask.to_mask(), evidence)
    yield from (check_spot(table, evidence) for table in spec.spot)
    yield from check_parameters(fit, spec.limits, evidence)
    if spec.limits.spur_max_dbc is not None:
        yield check_spurs(spec.limits.spur_max_dbc, None, evidence)
    yield from (check_spurs(table.max_dbc, table.band, evidence) for table in spec.spurs)
    yield from (check_jitter(table, found, evidence) for table, found in jitters.items())
