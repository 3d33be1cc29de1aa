"""Everything that a report says of one unit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from oscfit.analysis.integrals import covered_hz
from oscfit.analysis.jitter import Jitter, jitter
from oscfit.analysis.readout import Readout, readout
from oscfit.assessment import Assessment, assess
from oscfit.errors import Caveat, merged
from oscfit.fitting import Fit
from oscfit.link import DEFAULT_LINK, Link
from oscfit.progress import Progress, no_progress
from oscfit.qualification.curve_checks import check_jitter, check_mask, check_spurs, spurs_over_mask
from oscfit.qualification.evidence import Evidence
from oscfit.qualification.model_checks import check_link, check_parameters
from oscfit.qualification.spec import JitterTable, Spec
from oscfit.qualification.verdicts import Check, Verdict, combined
from oscfit.spectrum import Trace

if TYPE_CHECKING:
    from oscfit.validation import Validation

_DATA_SHEET_BAND_HZ = (12e3, 20e6)


@dataclass(frozen=True, kw_only=True)
class Unit:
    """One oscillator, measured, fitted, predicted and, given a `spec`, judged."""

    name: str
    trace: Trace
    spec: Spec | None
    assessment: Assessment
    readout: Readout
    checks: tuple[Check, ...]
    validation: "Validation | None"
    warnings: tuple[Caveat, ...]

    @property
    def fit(self) -> Fit:
        return self.assessment.fits[0]

    @property
    def link(self) -> Link:
        return self.assessment.link

    @property
    def verdict(self) -> Verdict | None:
        """None without a spec."""
        return combined(check.verdict for check in self.checks) if self.spec else None

    def to_dict(self) -> dict[str, Any]:
        source = self.trace.source
        return {
            "name": self.name,
            "file": source and source.name,
            "sha256": source and source.sha256,
            "origin": self.trace.origin,
            "verdict": self.verdict,
            "error": None,
            "checks": [check.to_dict() for check in self.checks],
            "fit": self.fit.to_dict(),
            "prediction": self.assessment.to_dict(),
            **self.readout.to_dict(),
            **(self.validation.to_dict() if self.validation else {}),
            "warnings": [warning.to_dict() for warning in self.warnings],
        }


def qualify(
    trace: Trace,
    *,
    spec: Spec | None = None,
    link: Link | None = None,
    fit_band_hz: tuple[float, float] | None = None,
    validate: bool = False,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Unit:
    """Fit `trace`, predict the link and apply `spec`. Without `link`, the spec's is used, or else a stated default.

    `validate` also simulates the link, which takes some seconds.
    """
    link, about_link = chosen_link(spec, link)
    assessment = assess(trace, link, fit_band_hz=fit_band_hz)
    limited = {table: _jitter_for(trace, table) for table in (spec.jitter if spec else ())}
    screen = readout(trace, [*filter(None, limited.values()), *_usual_jitter(trace)])
    validation = None
    if validate:
        from oscfit.validation import validate as simulate

        validation = simulate(trace, link, fit_band_hz=fit_band_hz, seed=seed, progress=progress)
    about_simulation = validation.warnings if validation else ()
    warnings = merged(assessment.warnings, about_link, screen.warnings, _about_mask(trace, spec), about_simulation)
    checks: list[Check] = []
    if spec:
        evidence = Evidence.of(trace, spec.uncertainty_db, smoothed_in_db=assessment.fits[0].smoothed_in_db)
        checks += _oscillator_checks(assessment.fits[0], spec, limited, evidence)
        checks += check_link(assessment.predictions[-1], spec.limits, evidence, _refuted(validation))
        if evidence.no_verdict:
            checks = [replace(check, verdict="inconclusive", reason=evidence.no_verdict) for check in checks]
    return Unit(
        name=trace.name or "Unnamed trace",
        trace=trace,
        spec=spec,
        assessment=assessment,
        readout=screen,
        checks=tuple(checks),
        validation=validation,
        warnings=warnings,
    )


def spec_link(spec: Spec | None) -> Link | None:
    return spec.link.to_link() if spec and spec.link else None


def chosen_link(spec: Spec | None, link: Link | None) -> tuple[Link, list[Caveat]]:
    specified = spec_link(spec)
    if link is None and specified is None:
        return DEFAULT_LINK, [Caveat("default-link", f"No link was given, so the predictions assume {DEFAULT_LINK}.")]
    if link and specified and link != specified:
        return link, [Caveat("link-overridden", f"The link is not the spec's own, which is {specified}.")]
    return link or specified or DEFAULT_LINK, []


def _jitter_for(trace: Trace, table: JitterTable) -> Jitter | None:
    if table.band[1] <= trace.span_hz[0] or table.band[0] >= trace.span_hz[1]:
        return None
    return jitter(trace, band_hz=table.band, high_pass_hz=table.high_pass, low_pass_hz=table.low_pass)


def _usual_jitter(trace: Trace) -> Iterator[Jitter]:
    first_hz, last_hz = covered_hz(trace)
    if first_hz <= _DATA_SHEET_BAND_HZ[0] and _DATA_SHEET_BAND_HZ[1] <= last_hz:
        yield jitter(trace, band_hz=_DATA_SHEET_BAND_HZ)
    yield jitter(trace)


def _about_mask(trace: Trace, spec: Spec | None) -> list[Caveat]:
    if not (spec and spec.mask):
        return []
    mask = spec.mask.to_mask()
    remark = [Caveat("informative-mask", mask.remark)] if mask.remark else []
    return remark + (spurs_over_mask(trace, mask) if spec.limits.spur_max_dbc is None else [])


def _refuted(validation: "Validation | None") -> bool:
    """Whether the simulation contradicts the predictions that link limits are judged on."""
    judged = ("sir_db", "residual_variance_rad2")
    comparisons = validation.comparisons if validation else ()
    return any(c.agrees is False and c.basis == "trace" and c.quantity in judged for c in comparisons)


def _oscillator_checks(
    fit: Fit, spec: Spec, jitters: dict[JitterTable, Jitter | None], evidence: Evidence
) -> Iterator[Check]:
    if spec.mask:
        yield check_mask(fit.trace, spec.mask.to_mask(), evidence)
    yield from check_parameters(fit, spec.limits, evidence)
    if spec.limits.spur_max_dbc is not None:
        yield check_spurs(fit.trace, spec.limits.spur_max_dbc, evidence)
    yield from (check_jitter(fit.trace, table, found, evidence) for table, found in jitters.items())
