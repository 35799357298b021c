"""Which gauge profile a file is read by."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from pipeline.core.errors import FileRefusedError
from pipeline.core.messages import message
from pipeline.readers.format import Options
from pipeline.readers.formats import format_of
from pipeline.readers.profile import FolderProfile, GaugeProfile
from pipeline.readers.source import Content
from pipeline.readers.taught.expected import Fit, fit_of
from pipeline.readers.taught.form import Form


class Choice(NamedTuple):
    profile: GaugeProfile
    #: Why the file must not be read. The profile may still give its part and batch.
    refusal: FileRefusedError | None = None

    def usable(self) -> GaugeProfile:
        if self.refusal:
            raise self.refusal
        return self.profile


def profile_by_name(file_name: str, profiles: Sequence[GaugeProfile]) -> GaugeProfile:
    """For a file whose bytes cannot be read."""
    return next(one for one in profiles if one.names(file_name) and not (one.layout and one.layout.expect))


def choose_profile(
    content: Content, profiles: Sequence[GaugeProfile], known_words: Iterable[str] = ()
) -> Choice:
    """The first that fits by `files` and `expect`. The last must fit every file."""
    fitting: list[Choice] = []
    nearly: list[Choice] = []
    forms_by_encoding: dict[str | None, list[Form]] = {}
    for profile in (one for one in profiles[:-1] if one.names(content.source.name)):
        if fitting and not all(isinstance(one, FolderProfile) for one in (profile, fitting[0].profile)):
            break
        if not (profile.layout and profile.layout.expect):
            fitting.append(Choice(profile))
        elif (fit := _fit(content, Options(profile, known_words), forms_by_encoding)).forms or fit.refusal:
            (fitting if fit.forms else nearly).append(Choice(profile, fit.refusal))
    if len(fitting) > 1:
        names = [one.profile.file_name for one in fitting if isinstance(one.profile, FolderProfile)]
        batches = _batches_by(content, fitting[0].profile)
        return Choice(
            fitting[0].profile, FileRefusedError(message("layout.two_profiles", files=names), batches=batches)
        )
    # Two forms may share a title. But a form that has shifted must not fall to guessing.
    if fitting and (fitting[0].profile.layout or not nearly):
        return fitting[0]
    return nearly[0] if nearly else Choice(profiles[-1])


def _fit(content: Content, options: Options, forms_by_encoding: dict[str | None, list[Form]]) -> Fit:
    profile, kind = options.profile, format_of(content)
    assert profile.layout
    # Whichever profile is chosen, reading gives that cause again.
    with suppress(FileRefusedError):
        if not kind.has_fixed_cells or profile.encoding not in forms_by_encoding:
            forms_by_encoding[profile.encoding] = kind.forms(content, options, only_head=True)
        if forms := forms_by_encoding[profile.encoding]:
            return fit_of(forms, profile.layout)
    return Fit([])


def _batches_by(content: Content, profile: GaugeProfile) -> Sequence[tuple[str, str]]:
    try:
        return format_of(content).read(content, Options(profile)).batches_named
    except FileRefusedError as error:
        return error.batches
