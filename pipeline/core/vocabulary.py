"""Match what files call things to our names. The words themselves are data, in vocabulary.toml."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from pipeline.core.units import is_known

AMBIGUOUS = "?"
#: The notes that say what a value should be.
LIMIT_NOTES = (
    "nominal",
    "upper_tolerance",
    "lower_tolerance",
    "tolerance",
    "upper_limit",
    "lower_limit",
    "requirement",
)
IGNORE = "ignore"

_LONGEST_NAME = 200
_INVISIBLE = re.compile("[\x00-\x08\u200b-\u200f\u2060\ufeff]")
_BRACKETS = re.compile(r"([\[(【{])([^\[\]()【】{}]*)[\])】}]")
_COUNTED_IN = re.compile(r"(.+)[(\[（](?:pcs?|pieces|ea|stk|st|stück|個|个|件)\.?[)\]）]", re.IGNORECASE)
_LAST_WORD = re.compile(r"(.*?\S)(?:\s+in\s+|[\s_/,]+)([^\s_/,]+)")
_NUMBERED = re.compile(r"(.*?[^\d\s_#.\-])[\s_#.\-]*(\d{1,4})")


@dataclass(frozen=True)
class Heading:
    """A column header or characteristic name, taken apart: "Fα left 2 [µm]"."""

    name: str  # without its unit
    unit: str = ""
    stem: str = ""  # also without flank and number
    flank: str = ""
    number: str = ""  # or min, max, mean


def tidy(text: str) -> str:
    """Text without stray spaces, and with full-width letters and digits narrowed if it is only those."""
    if text.isascii() and text.isprintable():
        return text.strip()
    text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).strip()
    narrowed = unicodedata.normalize("NFKC", text)
    return narrowed if narrowed.isascii() else text


def fold(text: str) -> str:
    """The form in which words are compared: letters and digits alone, in one case."""
    return _folded(text[:_LONGEST_NAME])


@lru_cache(maxsize=4096)
def _folded(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


@cache
def _data() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def _words(table: str) -> dict[str, str]:
    return {
        fold(word): ours
        for ours, entry in _data()[table].items()
        for word in (ours, *(entry["words"] if isinstance(entry, dict) else entry))
    }


@cache
def _symbols() -> dict[str, str]:
    entries = _data()["characteristics"].items()
    return {symbol: ours for ours, entry in entries for symbol in entry.get("symbols", ())}


@cache
def _units() -> dict[str, str]:
    return {_unit_key(word): ours for ours, words in _data()["units"].items() for word in (ours, *words)}


def _unit_key(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip(" .[]()")


@cache
def summary_labels() -> frozenset[str]:
    return frozenset(word.casefold() for word in _data()["summary"])


def roles() -> list[str]:
    return list(_data()["columns"])


def notes() -> list[str]:
    return list(_data()["notes"])


def all_words() -> Iterator[str]:
    """Every word and symbol; finding them in decoded text is evidence for an encoding."""
    yield from (*_data()["ambiguous"], *_data()["summary"], *_data()["row_names"], *_symbols())
    yield from (*_data()["titles"]["quantity"], *_data()["titles"]["part_name"], *_data()["jobs"])
    for table in ("columns", "characteristics", "units", "flanks", "stages", "notes"):
        for ours, entry in _data()[table].items():
            yield from (ours, *(entry["words"] if isinstance(entry, dict) else entry))


def _key(header: str) -> str:
    """Folded. A heading in two languages, such as "批號 Lot No.", counts as its Chinese or Japanese half."""
    key = fold(header)
    if key.isascii() or not (halves := re.fullmatch(r"([^\0-\u2e7f]+)([a-z]+)|([a-z]+)([^\0-\u2e7f]+)", key)):
        return key
    known = (_words("columns"), _words("notes"), _words("titles"), _listed("row_names"), _listed("jobs"))
    is_twice = not any(key in words for words in known) and any(
        (halves[2] or halves[3]) in words for words in known
    )
    return (halves[1] or halves[4]) if is_twice else key


def role(header: str) -> str:
    return _words("columns").get(_key(header)) or ("batch" if is_job(header) else "")


def is_job(header: str) -> bool:
    return _key(header) in _listed("jobs")


def note(header: str) -> str:
    """What a column beside the readings holds, such as "verdict" or "nominal"; else ""."""
    key, signs = (
        _key(header),
        set(unicodedata.normalize("NFKC", header[:_LONGEST_NAME]).replace("−", "-")) & {"+", "-"},
    )
    if _words("notes").get(key) == "tolerance" and len(signs) == 1:
        return "upper_tolerance" if "+" in signs else "lower_tolerance"
    found = "running_number" if header.strip() == "#" else _words("notes").get(key, "")
    return found or "reference" * is_reference(header)


@cache
def _listed(name: str) -> dict[str, int]:
    return {fold(word): rank for rank, word in enumerate(_data()[name])}


def is_reference(label: str) -> bool:
    """It names a nominal, a tolerance, a master or a set-up piece."""
    plain = re.sub(r" [A-Z]$", "", _BRACKETS.sub("", label[:_LONGEST_NAME]).strip())
    key = fold(plain).rstrip("0123456789")
    return key in _listed("references") or _words("notes").get(key) in LIMIT_NOTES


def row_name_rank(header: str) -> int | None:
    """How good a heading of the characteristics' column this is; 0 is the best."""
    return 0 if role(header) == "characteristic" else _listed("row_names").get(_key(header))


def sample_number(header: str) -> str:
    """
    >>> [sample_number(text) for text in ("3", "#3", "Sample 03", "③", "第3件", "3.5", "T3")]
    ['3', '3', '3', '3', '3', '', '']
    """
    found = re.fullmatch(
        r"(\D*)([0-9]{1,6})(?:\.0)?(\D*)", unicodedata.normalize("NFKC", header[:_LONGEST_NAME]).strip()
    )
    if not found or found[1][-1:] in ("+", "±", ",") or found[1] in ("-", "."):
        return ""
    words = fold(found[1] + found[3])
    return str(int(found[2])) if not words or words in _listed("samples") or role(words) == "value" else ""


def title_role(label: str) -> str:
    """What a label in a title announces: a column's role, "verdict", or an entry of [titles]."""
    # OK may head a column, but in a title it is the verdict itself.
    is_verdict = note(label) == "verdict" and is_ok(label) is None
    found = role(label) or _words("titles").get(_key(label), "verdict" if is_verdict else "")
    with_unit = None if found else _COUNTED_IN.fullmatch(label[:_LONGEST_NAME].strip())
    return "quantity" if with_unit and _words("titles").get(_key(with_unit[1])) == "quantity" else found


def with_axis(feature: str, axis: str) -> str:
    """A dot keeps the radius R from reading as the right flank."""
    return f"{feature}{'.' if is_flank(axis) else ' '}{axis}" if axis else feature


def without_size_axis(name: str) -> str:
    feature, _, axis = name.rpartition(" ")
    return feature if feature and fold(axis) in _listed("size_axes") else name


def without_form_axis(name: str) -> str:
    """The feature in a name such as "plane 1 Flatness"; "" for any other."""
    words = name[:_LONGEST_NAME].split(" ")
    cuts = (cut for cut in range(1, len(words)) if fold("".join(words[cut:])) in _listed("form_axes"))
    return " ".join(words[: next(cuts, 0)])


def is_axis(text: str) -> bool:
    return any(fold(text) in _listed(kind) for kind in ("size_axes", "form_axes", "other_axes"))


def is_not_in_mm(name: str) -> bool:
    """
    >>> list(map(is_not_in_mm, ("Core hardness", "HRB", "HV10 flank", "齒面硬度", "Ra", "bore", "HUB")))
    [True, True, True, True, True, False, False]
    """
    words = re.split(r"[\s_()\[\]]+", name[:_LONGEST_NAME])
    has_scale = any(word in ("Ra", "Rz") or (len(word) > 1 and is_known(word)) for word in words)
    return has_scale or any(word in fold(name) for word in _listed("not_in_mm"))


def without_deviation(name: str) -> str:
    """The size's name in a heading such as "span dev" or "ΔW"; "" for any other."""
    words = "|".join(map(re.escape, _data()["deviation_words"]))
    found = re.fullmatch(
        rf"(?:{words})[ ._-]*(.+)|(.+?)[ _(-]*(?:{words})[.)]*", name[:_LONGEST_NAME], re.IGNORECASE
    )
    return (found[1] or found[2]) if found else ""


def _verdict_key(text: str) -> str:
    return re.sub(r"[\s.!]", "", unicodedata.normalize("NFKC", text[:_LONGEST_NAME])).casefold()


@cache
def _verdicts() -> dict[str, bool]:
    return {_verdict_key(word): side == "ok" for side, words in _data()["verdicts"].items() for word in words}


def is_ok(cell: str) -> bool | None:
    """True for a word such as OK, False for one such as NG, and None for any other."""
    return _verdicts().get(_verdict_key(cell))


def is_among(cell: str, *lists: str) -> bool:
    """It is a word of one of these lists, which hold answers and match as verdicts do."""
    return any(_verdict_key(cell) in _answers(name) for name in lists)


@cache
def _answers(name: str) -> frozenset[str]:
    return frozenset(map(_verdict_key, _data()[name]))


def attribute_is_ok(cell: str) -> bool | None:
    """Like `is_ok`, for a cell under a visual check or a go gauge."""
    key = fold(cell)
    return (
        False
        if key in _listed("ng_for_attributes")
        else None
        if key in _listed("not_ok_for_attributes")
        else is_ok(cell)
    )


def says_fail(text: str) -> bool:
    """It is a word such as NG, or begins or ends with one. A legend that also has OK says nothing.

    >>> list(map(says_fail, ("NG - chipped", "检验结论：不合格", "□合格 ■不合格", "OK/NG", "no scrap", "NG: 0")))
    [True, True, True, False, False, False]
    """
    if (verdict := is_ok(text)) is not None:
        return not verdict
    plain, words = _ticked(text)
    verdicts = [is_ok(word) if len(word) > 1 else None for word in words]
    has_label = bool(re.search("[:=■☑☒]", plain))
    return True not in verdicts and (
        (verdicts[:1] == [False] and not words[-1].isdigit()) or (has_label and verdicts[-1:] == [False])
    )


def mentions_failure(remark: str) -> bool:
    """Wider than `says_fail`, for a cell beside a gear's readings.

    >>> list(map(mentions_failure, ("tooth chipped; rejected", "外観NG", "外观不良", "rework", "out of spec")))
    [True, True, True, True, True]
    >>> list(map(mentions_failure, ("no scrap", "無不良", "不良なし", "OK/NG", "after rework", "bearing")))
    [False, False, False, False, False, False]
    """
    if says_fail(remark) or is_negated(remark):
        return True
    plain, words = _ticked(remark)
    if any(is_ok(word) or is_among(word, "denials") for word in words) or re.search("[無无]|なし", plain):
        return False
    has_word = any(is_ok(word) is False for word in words if len(word) > 1 and word != "Ng")
    return has_word or bool(re.search(r"不合格|不良|[^\0-\x7f]NG\b", plain))


def is_negated(heading: str) -> bool:
    """As "Out of tolerance" and "Rejected?" are."""
    plain = heading.rstrip("?？")
    return note(plain) == "excess" or is_ok(plain) is False or is_among(plain, "reworks")


def is_other_verdict(text: str) -> bool:
    """For what follows a label such as Result: it has words, and none of them is good.

    >>> list(map(is_other_verdict, ("Rework", "in spec", "■合格 □不合格", "□OK □NG", "OK/NG", "12")))
    [True, False, False, False, False, False]
    """
    words = [word for word in _ticked(text)[1] if any(map(str.isalpha, word))]
    is_good = is_ok(text) or any(is_ok(word) and not is_among(word, "weak_ok") for word in words)
    return bool(words) and not is_good


def _ticked(text: str) -> tuple[str, list[str]]:
    """The text without the choices whose box is empty, and its words."""
    plain = re.sub(r"[□☐] ?\w+", "", unicodedata.normalize("NFKC", text[:_LONGEST_NAME]))
    return plain, re.findall(r"[^\s:=,;/()\[\]■☑☒-]+", plain)


def is_roll(curve: str) -> bool:
    return fold(curve) in _listed("rolls")


def is_unit(text: str) -> bool:
    return _unit_key(text) in _units()


def is_any_unit(text: str) -> bool:
    """Also one such as N or g, which at the end of a name could be a part of that name."""
    return is_unit(text) or is_known(text.strip("[]() "))


def unit(text: str) -> str:
    """Our spelling of a unit; one we do not know is returned as written. A dash means none."""
    if tidy(text).strip("[]()") == "Nm":  # a torque, and no nanometres
        return "Nm"
    key = _unit_key(tidy(text))
    return "" if key in ("", "-") else _units().get(key, tidy(text).strip("[]()"))


def is_flank(text: str) -> bool:
    return fold(text) in _words("flanks")


def flank(text: str) -> str:
    return _words("flanks").get(fold(text), tidy(text))


def stage(text: str) -> str:
    return _words("stages").get(fold(text), tidy(text))


@lru_cache(maxsize=4096)
def characteristic(name: str) -> str:
    """Our name, `AMBIGUOUS`, or "" for one that is not in the vocabulary."""
    parts = heading(name)
    found = _characteristic(parts.name) or _characteristic(parts.stem) or _described_twice(parts.stem)
    feature = without_size_axis(parts.name)
    return found or (characteristic(feature) if feature != parts.name and len(name) < _LONGEST_NAME else "")


def _characteristic(name: str) -> str:
    symbol = re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", name))
    if symbol in _symbols():
        return _symbols()[symbol]
    key = fold(name)
    if key in _words("characteristics"):
        return _words("characteristics")[key]
    if key in _ambiguous():
        return AMBIGUOUS
    meanings = _folded_symbols().get(key, set())
    return AMBIGUOUS if len(meanings) > 1 else next(iter(meanings), "")


def _described_twice(name: str) -> str:
    """A word with its symbol, or in two languages: "Runout Fr", "跨齒厚 (span)"."""
    words = re.sub(r"[()\[\]/]", " ", name).split()
    for cut in range(1, min(len(words), 6)):
        both = {_characteristic(" ".join(words[:cut])), _characteristic(" ".join(words[cut:]))}
        if "" not in both:
            both.discard(AMBIGUOUS)
            return both.pop() if len(both) == 1 else AMBIGUOUS
    return ""


@cache
def _ambiguous() -> frozenset[str]:
    return frozenset(map(fold, _data()["ambiguous"]))


@cache
def _folded_symbols() -> dict[str, set[str]]:
    meanings: dict[str, set[str]] = {}
    for symbol, ours in _symbols().items():
        meanings.setdefault(fold(symbol), set()).add(ours)
    return meanings


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    name = " ".join(tidy(text).split())
    if len(name) > _LONGEST_NAME:
        return Heading(name, stem=name)
    name, found_unit = _without_unit(name)
    stem, side, number = name, "", ""
    while not _characteristic(stem):
        words = re.sub(r"[()\[\]（）_]|-(?=\D)", " ", stem).split()
        if not side and len(words) > 1 and (is_flank(words[-1]) or is_flank(words[0])):
            side = flank(words.pop(-1 if is_flank(words[-1]) else 0))
            stem = " ".join(words)
        elif not side and len(stem) > 1 and (stem[0] in "左右" or stem[-1] in "左右"):
            side, stem = flank(stem[0] if stem[0] in "左右" else stem[-1]), stem.strip("左右")
        elif not number and len(words) > 1 and fold(words[-1]) in ("min", "max", "mean"):
            stem, number = " ".join(words[:-1]), fold(words[-1])
        elif not number and (numbered := _NUMBERED.fullmatch(" ".join(words))):
            stem, number = numbered[1], str(int(numbered[2]))
        else:
            break
    return Heading(name, found_unit, stem, side, number)


def _without_unit(name: str) -> tuple[str, str]:
    narrow = name.translate(str.maketrans("（）［］", "()[]"))
    # A unit we do not know must be refused later, so a bracketed word that is nothing else is a unit.
    for is_wanted in (is_unit, _could_be_unit):
        for match in reversed(list(_BRACKETS.finditer(narrow))):
            rest = " ".join((name[: match.start()] + " " + name[match.end() :]).split())
            if rest and is_wanted(match[2].strip()):
                return rest, unit(match[2])
    last = _LAST_WORD.fullmatch(name)
    if last and is_unit(last[2]) and last[2].upper() not in ("C", "F") and not role(name):
        return last[1], unit(last[2])
    return name, ""


def _could_be_unit(text: str) -> bool:
    return bool(text) and not (
        text.isdigit()
        or is_flank(text)
        or role(text)
        or characteristic(text)
        or fold(text) in _listed("deviation_words")
    )
