"""Units of one kind convert into each other. Hardness scales are of no kind: no factor leads from one to another."""

import re
import unicodedata
from functools import cache

from pipeline.core.characteristics import MM_PER_UNIT

_KGF, _LBF = 9.80665, 4.4482216152605
#: Lengths come in our spelling. The others stay as people write them, because readings are stored with it.
_KINDS: dict[str, dict[str, float]] = {
    "force": {"N": 1, "daN": 10, "kN": 1e3, "kgf": _KGF, "lbf": _LBF},
    "mass": {"mg": 1e-3, "g": 1, "kg": 1e3, "克": 1, "公克": 1, "千克": 1e3, "公斤": 1e3},
    "density": {"g/cm³": 1, "g/cc": 1, "g/ccm": 1, "g/ml": 1, "kg/dm³": 1, "Mg/m³": 1, "kg/m³": 1e-3},
    "stress": {"MPa": 1, "N/mm²": 1, "GPa": 1e3, "kgf/mm²": _KGF},
    "torque": {"N·m": 1, "N·cm": 1e-2, "N·mm": 1e-3, "kgf·m": _KGF, "kgf·cm": _KGF / 100},
    "share": {"%": 1, "percent": 1},
}
_HARDNESS = re.compile(r"hr(?:[a-hk]|(?:15|30|45)[nt])w?|(?:hv|hk|hb[ws]?)[0-9,/]*")


def _key(unit: str) -> str:
    return re.sub(r"[ .·・*^-]", "", unicodedata.normalize("NFKC", unit)).casefold()


@cache
def _sizes() -> list[dict[str, float]]:
    return [{_key(unit): size for unit, size in kind.items()} for kind in _KINDS.values()]


def factor(unit: str, to: str) -> float | None:
    """What a value in `unit` is multiplied by; None if the two are not of one kind.

    >>> factor("kN", "N"), factor("g/cc", "g/cm³"), factor("HRB", "hrb"), factor("HRB", "HRC")
    (1000.0, 1.0, 1.0, None)
    """
    if unit in MM_PER_UNIT and to in MM_PER_UNIT:
        return MM_PER_UNIT[unit] / MM_PER_UNIT[to]
    for sizes in _sizes():
        if _key(unit) in sizes and _key(to) in sizes:
            return sizes[_key(unit)] / sizes[_key(to)]
    return 1.0 if unit.casefold() == to.casefold() else None


def is_known(unit: str) -> bool:
    """It is a hardness scale, or of any kind but length."""
    return any(_key(unit) in sizes for sizes in _sizes()) or bool(_HARDNESS.fullmatch(_key(unit)))


def of_same_kind(unit: str) -> list[str]:
    """The usual units that convert to this one, for telling a user."""
    if unit in MM_PER_UNIT:
        return ["mm", "µm", "inch"]
    others = (other for kind in _KINDS.values() for other in kind if factor(other, unit))
    return [other for other in others if other[0].isascii()] or [unit]


def all_factors() -> set[float]:
    kinds = (MM_PER_UNIT, *_KINDS.values())
    return {one / other for kind in kinds for one in kind.values() for other in kind.values()}
