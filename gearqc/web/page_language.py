"""Which language a page is in, and the switch between them."""

from typing import Annotated, NamedTuple
from urllib.parse import urlencode

from fastapi import Depends, Request, Response

from pipeline.core.language import ENGLISH, Language, locale_of

LANGUAGE_COOKIE = "gearqc_language"
_YEAR_S = 365 * 24 * 3600
_MOST_TAGS = 20
#: Babel's own names for Chinese are long, and an English page need not load it.
_OWN_NAMES = {"en": "English", "zh-TW": "繁體中文", "zh-CN": "简体中文", "ja": "日本語", "de": "Deutsch"}


class Choice(NamedTuple):
    language: str
    name: str
    address: str


def is_for_programs(request: Request) -> bool:
    return request.url.path.startswith(("/api/", "/openapi", "/health"))


def language_of(request: Request, plants: Language) -> Language:
    """Worked out once for each request, and kept as `request.state.language`."""
    if is_for_programs(request):
        return ENGLISH
    return (
        plants.closest(request.query_params.get("language", ""))
        or plants.closest(request.cookies.get(LANGUAGE_COOKIE, ""))
        or _browsers(request.headers.get("accept-language", ""), plants)
        or plants
    )


def _language(request: Request) -> Language:
    language: Language = request.state.language
    return language


TheLanguage = Annotated[Language, Depends(_language)]


def remember_language(request: Request, response: Response) -> None:
    asked = request.query_params.get("language")
    if asked and not is_for_programs(request) and (language := _language(request).closest(asked)):
        is_secure = request.url.scheme == "https"
        response.set_cookie(
            LANGUAGE_COOKIE, language.tag, _YEAR_S, httponly=True, samesite="lax", secure=is_secure
        )


def language_choices(request: Request) -> list[Choice]:
    """Links to the same page in each language. A link cannot repeat a post, so its answer has none."""
    if request.method != "GET":
        return []
    # The token is never written into a page.
    kept = [pair for pair in request.query_params.multi_items() if pair[0] not in ("language", "token")]
    tags = [language.tag for language in _language(request).known()]
    return [Choice(tag, _own_name(tag), "?" + urlencode([*kept, ("language", tag)])) for tag in tags]


def _own_name(tag: str) -> str:
    if tag in _OWN_NAMES:
        return _OWN_NAMES[tag]
    locale = locale_of(tag)
    return str(locale.display_name) if tag.startswith(locale.language) else tag


def _browsers(header: str, plants: Language) -> Language | None:
    """Many PCs are delivered with English alone, so that is not taken for a choice."""
    weights = dict(map(_weighed, header.split(",")[:_MOST_TAGS]))
    tags = sorted((tag for tag in weights if weights[tag] > 0 and tag != "*"), key=lambda tag: -weights[tag])
    found = list(map(plants.closest, tags))
    if all(language and language.is_english for language in found):
        return None
    return next(filter(None, found), None)


def _weighed(item: str) -> tuple[str, float]:
    tag, _, weight = item.replace(" ", "").lower().partition(";q=")
    try:
        return tag, float(weight or 1)
    except ValueError:
        return tag, 0
