"""What oscfit's own JSON says of a trace beyond its points. Without it, a smoothed trace would come back as raw."""

from dataclasses import replace

from oscfit.errors import Caveat
from oscfit.formats.structured.values import Group
from oscfit.spectrum import Trace
from oscfit.spectrum.acquisition import Acquisition


def restored(trace: Trace, group: Group, *, has_carrier: bool) -> Trace:
    own, outer = group.members, group.parent.members if group.parent else {}
    if not own.keys() >= {"offset_hz", "level_dbc_hz", "origin", "choices", "settings"}:
        return trace
    listed = outer.get("warnings")
    warnings = tuple(
        Caveat(str(each.get("code")), str(each.get("message")))
        for each in (listed if isinstance(listed, list) else [])
        if isinstance(each, dict) and not (has_carrier and each.get("code") == "no-carrier")
    )
    settings = own["settings"] if isinstance(own["settings"], dict) else {}
    smoothing_percent = stated if isinstance(stated := own.get("smoothing_percent"), int | float) else None
    name, instrument, measured_at = (str(own.get(key) or "") for key in ("name", "instrument", "measured_at"))
    return replace(
        trace,
        origin=own["origin"],
        settings={key: str(value) for key, value in settings.items()},
        warnings=warnings,
        acquisition=Acquisition.from_warnings(warnings) | Acquisition(smoothing_percent=smoothing_percent),
        name=name,
        instrument=instrument,
        measured_at=measured_at,
    )
