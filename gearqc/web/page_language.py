"""Which language a page is in, and the switch between them."""

from contextvars import ContextVar
from typing import NamedTuple
from urllib.parse import urlencode

from fastapi import Request, Response

from pipeline.core.language import ENGLISH, closest_language, languages, locale_of

LANGUAGE_COOKIE = "gearqc_language"
_YEAR_S = 365 * 24 * 3600
_MOST_TAGS = 20
#: Babel's own names for Chinese are long, and an English page need not load it.
_OWN_NAMES = {ENGLISH: "English", "zh-TW": "繁體中文", "zh-CN": "简体中文", "ja": "日本語", "de": "Deutsch"}

#: The query of the page that is being made; None where a link could not fetch that page again.
PAGE_QUERY: ContextVar[list[tuple[str, str]] | None] = ContextVar("query", default=None)


class Choice(NamedTuple):
    language: str
    name: str
    address: str


def is_for_programs(request: Request) -> bool:
    return request.url.path.startswith(("/api/", "/openapi", "/health"))


def language_of(request: Request, plants: str) -> str:
    if is_for_programs(request):
        return ENGLISH
    return (
        _asked(request)
        or closest_language(request.cookies.get(LANGUAGE_COOKIE, ""))
        or _browsers(request.headers.get("accept-language", ""))
        or plants
    )


def remember_language(request: Request, response: Response) -> None:
    if not is_for_programs(request) and (language := _asked(request)):
        is_secure = request.url.scheme == "https"
        response.set_cookie(
            LANGUAGE_COOKIE, language, _YEAR_S, httponly=True, samesite="lax", secure=is_secure
        )


def kept_query(request: Request) -> list[tuple[str, str]] | None:
    """What a change of language keeps. The token is never written into a page."""
    kept = [pair for pair in request.query_params.multi_items() if pair[0] not in ("language", "token")]
    return kept if request.method == "GET" else None


def language_choices() -> list[Choice]:
    if (query := PAGE_QUERY.get()) is None or len(known := languages()) < 2:
        return []
    return [Choice(one, _own_name(one), "?" + urlencode([*query, ("language", one)])) for one in known]


def _own_name(language: str) -> str:
    if language in _OWN_NAMES:
        return _OWN_NAMES[language]
    locale = locale_of(language)
    return str(locale.display_name) if language.startswith(locale.language) else language


def _asked(request: Request) -> str | None:
    return closest_language(request.query_params.get("language", ""))


def _browsers(header: str) -> str | None:
    """English alone is how many a PC was delivered, so it counts as no wish."""
    weights = dict(map(_weighed, header.split(",")[:_MOST_TAGS]))
    tags = sorted((tag for tag in weights if weights[tag] > 0 and tag != "*"), key=lambda tag: -weights[tag])
    found = list(map(closest_language, tags))
    return None if set(found) == {ENGLISH} else next(filter(None, found), None)


def _weighed(item: str) -> tuple[str, float]:
    tag, _, weight = item.replace(" ", "").lower().partition(";q=")
    try:
        return tag, float(weight or 1)
    except ValueError:
        return tag, 0
