"""Deciding what each column of a table is, from its heading, its cells and the user's word."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from xwaves.core.errors import WaveError
from xwaves.core.names import folded
from xwaves.io.options import Options
from xwaves.io.quantities import RECORDS, SEA_STATES, SPECTRA
from xwaves.io.text import spellings, times
from xwaves.io.text.headings import Heading, parse_heading
from xwaves.io.text.layout import Layout

_INITIALS = {"m": "month", "d": "day", "h": "hour"}
_NEEDED = {"month": "year", "day": "month", "hour": "day", "clock": "day"}
_MOMENTS = ("a1", "b1", "a2", "b2")


def holds(layout: Layout, column: int, test: Callable[[str], object]) -> bool:
    """Whether most of the sampled cells of `column` pass `test`."""
    cells = [row[column] for row in layout.sample if column < len(row)]
    cells = [cell for cell in cells if not spellings.is_missing(cell)]
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _is_minute(headings: Sequence[Heading], column: int) -> bool:
    """Whether a column "mm" is the minute: by its case if the month is "MM", else by its place."""
    twins = [i for i, heading in enumerate(headings) if folded(heading.name) == "mm"]
    if len({headings[i].name for i in twins}) > 1:
        return headings[column].name.islower()
    return column != twins[0] or any(heading.role == "month" for heading in headings)


def _in_context(headings: Sequence[Heading]) -> list[str | None]:
    """Roles, with names settled that mean different things in different company."""
    roles = [heading.role for heading in headings]
    keys = [folded(heading.name) for heading in headings]
    is_sea_state = any(role in SEA_STATES for role in roles)
    is_spectrum = "frequency" in roles and not is_sea_state
    for i, (key, role) in enumerate(zip(keys, list(roles), strict=True)):
        if key == "mm":
            roles[i] = "minute" if _is_minute(headings, i) else "month"
        elif key == "swh" and {"swp", "wwh"} & set(keys):  # NDBC's swell, not ERA5's Hs
            roles[i] = "swell_hs"
        elif key == "ta" and {"hs", "tp", "dp"} <= set(keys):  # CDIP's, not an air temperature
            roles[i] = "tm01" if headings[i].units in ("s", "sec") else None
        elif role == "direction" and "directional_spectrum" not in roles:
            roles[i] = None if "mean_direction" in roles or is_spectrum else "mean_direction"
        elif role == "frequency" and is_sea_state and "spectrum" not in roles:
            in_hertz = headings[i].units and headings[i].units != "%"
            roles[i] = "period" if in_hertz else None
        elif role in ("x", "y", "z"):
            moves = "z" in keys and not is_sea_state and "elevation" not in roles
            lone = "x" not in keys
            roles[i] = None if not moves else "elevation" if lone else f"displacement_{role}"
        elif (role in RECORDS and is_sea_state) or (
            role in _MOMENTS and "frequency" not in roles
        ):  # air pressure, the tide, a mean heave
            roles[i] = None
        elif key in _INITIALS and {"m", "d"} <= set(keys) and not {"time", "date"} & set(roles):
            roles[i] = role or (_INITIALS[key] if _INITIALS[key] not in roles else None)
        elif key == "t" and role is None and not {"time", "date", "year"} & set(roles):
            roles[i] = "period" if is_sea_state else "time"
    if "displacement_x" in roles and "displacement_z" not in roles and "elevation" in roles:
        roles[roles.index("elevation")] = "displacement_z"
    return roles


def _by_content(layout: Layout, roles: list[str | None], fixed: set[int]) -> None:
    """Tell dates from times of day by their cells, and find those whose heading is unknown."""
    dated = [i for i in range(len(roles)) if holds(layout, i, spellings.is_date)]
    named = {"time", "date"} & set(roles) or {"year", "day"} <= set(roles)
    if not named and (free := [i for i in dated if roles[i] is None and i not in fixed]):
        roles[free[0]] = "date"
    timed = [i for kind in ("date", "time") for i, role in enumerate(roles) if role == kind]
    if timed and not set(timed) & set(dated) and holds(layout, timed[0], spellings.is_clock):
        timed = [i for i in dated if roles[i] is None][:1] + timed
    # Of local time and UTC side by side, UTC needs no further word.
    in_utc = [i for i in timed if re.search(r"(?i)utc|gmt", layout.headings[i].text)]
    whole = [i for i in timed if i in dated]
    main = next(iter([i for i in whole if i in in_utc] or whole or timed), None)
    has_parts = {"year", "day"} <= set(roles)
    if main is not None and has_parts and main not in dated and main not in fixed:
        main = None
    clocks = [i for i in timed if i != main and roles[i] == "time"]
    for i in timed:
        roles[i] = None
    if main is not None:
        roles[main] = "date"
        after = main + 1
        if after < len(roles) and roles[after] is None and holds(layout, after, spellings.is_clock):
            clocks = [after]
    clocks = [
        i for i in clocks if i not in dated or layout.sample[0][i].startswith(("1899", "1900"))
    ]
    if clocks and (
        main is not None or holds(layout, clocks[0], spellings.is_clock) or "hour" not in roles
    ):
        roles[clocks[0]] = "clock"
        after = clocks[0] + 1
        if after < len(roles) and not layout.headings[after].text and layout.separator == " ":
            roles[after] = times.CLOCK_SUFFIX


def _is_precipitation(layout: Layout, column: int) -> bool:
    """ERA5's "tp" is metres of rain."""
    keys = [folded(heading.name) for heading in layout.headings]
    small = re.compile(r"-?0([.,]0\d*)?|.*[eE]-\d+").fullmatch
    return keys[column] == "tp" and "swh" in keys and holds(layout, column, small)


def _with_numbered_rivals(headings: Sequence[Heading], roles: list[str | None]) -> list[str | None]:
    """Beside "hs_0", "hs_1" is another place's, and must not be dropped unsaid."""
    firsts = {
        heading.name[:-2]: role
        for heading, role in zip(headings, roles, strict=True)
        if heading.name.endswith("_0") and role in SEA_STATES
    }
    return [
        role or firsts.get(re.sub(r"_\d+$", "", heading.name))
        for heading, role in zip(headings, roles, strict=True)
    ]


def _is_plain_record(layout: Layout) -> bool:
    """Two bare columns are time and elevation if one rises, evenly or beside negative values."""
    try:
        rows = np.array([[float(c.replace(",", ".")) for c in row if c] for row in layout.sample])
    except ValueError:
        return False
    steps = np.diff(np.nan_to_num(rows[:3, 0], posinf=0, neginf=0))
    if rows.shape[1] != 2 or steps.size < 2 or not (steps > 0).all():
        return False
    return bool(np.ptp(steps) < 0.1 * steps[0] or (rows[:, 1] < 0).any())


def assign_roles(
    layout: Layout, options: Options, known: Mapping[str, str | None]
) -> list[Heading]:
    """The headings with their final roles. `known` has a format's own, by folded name."""
    headings = [replace(h, role=known.get(folded(h.name), h.role)) for h in layout.headings]
    roles = _with_numbered_rivals(headings, _in_context(headings))
    roles = [
        None if role == "tp" and _is_precipitation(layout, i) else role
        for i, role in enumerate(roles)
    ]
    chosen = options.chosen([(heading.text, heading.name) for heading in headings])
    if isinstance(options.columns, Sequence):
        given = [parse_heading(name or "") for name in options.columns]
        chosen = {i: heading.role or heading.name or None for i, heading in enumerate(given)}
        for i, heading in enumerate(given):
            headings[i] = replace(headings[i], units=heading.units or headings[i].units)
    roles = [None if role in chosen.values() else role for role in roles]
    roles = [chosen.get(i, role) for i, role in enumerate(roles)]
    if not layout.has_header and not any(roles) and _is_plain_record(layout):
        roles[:2] = ["time", "elevation"]
    _by_content(layout, roles, set(chosen))
    if not any(role in (*SEA_STATES, *RECORDS, *SPECTRA, "value") for role in roles):
        return [replace(heading, role=None) for heading in headings]
    if "date" not in roles and "day_of_year" not in roles:
        for part, whole in _NEEDED.items():
            if part in roles and whole not in roles:
                raise WaveError(
                    f"there is a {part.replace('clock', 'time of day')} but no date or {whole}; "
                    "name its column with columns=."
                )
    elif "date" not in roles and "year" not in roles:
        raise WaveError("there is a day of the year but no year; name its column with columns=.")
    return [replace(heading, role=role) for heading, role in zip(headings, roles, strict=True)]
