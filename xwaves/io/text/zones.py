"""Time zones as files and users spell them."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from xwaves.core.errors import WaveError

# Hours ahead of UTC. Abbreviations with several meanings (CST, EST, IST, BST, AST) are left out.
_HOURS = {
    **dict.fromkeys(("z", "ut", "utc", "gmt", "tu", "wet"), 0.0),
    **{"cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3, "sast": 2, "brt": -3},
    **{"awst": 8, "jst": 9, "kst": 9, "acst": 9.5, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
    **{"edt": -4, "pdt": -7, "pst": -8, "akdt": -8, "akst": -9, "hst": -10},
}
_OFFSET = re.compile(r"(?i)(?:utc|gmt)? ?([-+]) ?(\d\d?)(?::?([0-5]\d))?")
_MENTION = re.compile(
    rf"(?i)(?:utc|gmt) ?[-+] ?\d[\d:]*|\b(?:{'|'.join(_HOURS)}|local|lst|ldt|[abceim][sd]t)\b"
    r"|\b(?:africa|america|asia|atlantic|australia|europe|indian|pacific)/\w+"
)


def offset_minutes(name: str) -> int | None:
    """How far ahead of UTC an abbreviation or an offset such as "UTC+10" is."""
    if match := _OFFSET.fullmatch(name):
        minutes = 60 * int(match[2]) + int(match[3] or 0)
        return None if minutes > 15 * 60 else -minutes if match[1] == "-" else minutes
    return round(60 * _HOURS[name.lower()]) if name.lower() in _HOURS else None


def mentioned_zone(remark: str) -> str | None:
    match = _MENTION.search(remark)
    return match[0] if match else None


def find_zone(name: object) -> tzinfo:
    if isinstance(name, tzinfo):
        return name
    if isinstance(name, str):
        if (minutes := offset_minutes(name.strip())) is not None:
            return timezone(timedelta(minutes=minutes))
        # The database's "EST" is American, which Australian files do not mean.
        if "/" in name:
            try:
                return ZoneInfo(name)
            except (KeyError, ValueError, OSError):
                pass
    raise WaveError(
        f"the time zone {name!r} is unknown or has several meanings; give timezone= a name such "
        "as 'Australia/Brisbane' or an offset such as '+10:00'."
    )
