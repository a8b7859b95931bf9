"""The button that binds a workbook's formulas to this add-in."""

from collections.abc import Sequence

from xlreserve.data.messages import InputError
from xlreserve_udfs.host import Host

_MOST_NAMED = 8


def repair_links(host: Host) -> str:
    if not host.sheet_names():
        raise InputError(
            "No workbook is open for editing. Open the one whose formulas show #NAME?, or press Enable Editing."
        )
    host.show_status("Repair links: entering and calculating the formulas. This cannot be cancelled.")
    count, protected, refused = host.repair_links()
    told = [f"{count} {'formula now uses' if count == 1 else 'formulas now use'} this add-in."] if count else []
    if protected:
        told.append(f"Protection stopped the repair in {_places(protected)}. Unprotect each sheet, and try again.")
    if refused:
        told.append(
            f"Excel refused the repair in {_places(refused)}. Press Enable Editing or Edit Anyway if you see it, "
            "unprotect every sheet, and try again. Failing that, give each cell the format General and enter its "
            "formula again."
        )
    if protected or refused:
        raise InputError("\n\n".join(told))
    return told[0] if told else "No formula needed repair."


def _places(places: Sequence[str]) -> str:
    more = f" and {len(places) - _MOST_NAMED} more" if len(places) > _MOST_NAMED else ""
    return f"{len(places)} {'place' if len(places) == 1 else 'places'}: {', '.join(places[:_MOST_NAMED])}{more}"
