"""A batch's page: its status, its evidence and the next step, with the rest behind tabs."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, Literal, TypeAlias

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from db.read.typed import query_texts
from gearqc.web import listings
from gearqc.web.decision_forms import DecisionForms
from gearqc.web.layout import Tabs, show
from gearqc.web.listings import file_link, link, page_links, part_cell
from gearqc.web.newer_limits import newer_limits_banner
from gearqc.web.page_language import TheLanguage
from gearqc.web.site import PAGE_SIZE, Page, Site, TheSite
from gearqc.web.visitors import Anyone, Visitor
from gearqc.web.wrong_entry import WrongEntry
from pipeline.core.language import Language
from pipeline.core.messages import Text, say
from pipeline.core.verdicts import VERDICT_NAMES
from pipeline.reports.batch_figures import BatchFigures
from pipeline.reports.blocks import Cell, Facts, Heading, Links, Note, PageLinks, Table, minute_text
from pipeline.reports.documents import batch as report
from pipeline.reports.documents.deliveries import certificate_blocks
from pipeline.reports.documents.evidence import evidence_blocks
from pipeline.reports.documents.record import decision_blocks, displaced_blocks, remark_blocks
from pipeline.reports.documents.status import batch_title, sample_facts, status_banner

router = APIRouter(include_in_schema=False)

Tab: TypeAlias = Literal["results", "charts", "gears", "decide", "documents", "log"]
_TABS: dict[Tab, Text] = {
    "results": say("Results"),
    "charts": say("Charts"),
    "gears": say("All gears"),
    "decide": say("Decide"),
    "documents": say("Documents"),
    "log": say("Log"),
}
_LOG_PAGE = 50


@router.get("/batch")
def batch(
    site: TheSite,
    visitor: Anyone,
    language: TheLanguage,
    part: str,
    batch: str,
    tab: Tab | None = None,
    page: Page = 1,
) -> HTMLResponse:
    view = BatchPage(site, visitor, language, part, batch, page)
    return view.shown(tab or ("gears" if page > 1 else "results"))


class BatchPage:
    def __init__(
        self, site: Site, visitor: Visitor, language: Language, part: str, batch: str, page: int = 1
    ) -> None:
        record, versions, self._log = site.batch_page(part, batch)
        self._site, self._language, self._page = site, language, page
        self._status, self._figures = record.status, BatchFigures(record)
        self._names = {"part": record.status.part, "batch": record.status.batch}
        paths = [entry.path for entry in self._log if entry.path and entry.kind != "regrade"]
        self._forms = DecisionForms(record, visitor, versions, paths)

    def shown(self, tab: Tab) -> HTMLResponse:
        return self._show(self._blocks(tab), 200)

    def with_wrong_entry(self, entry: WrongEntry, status: int) -> HTMLResponse | None:
        """None if the batch no longer offers the form."""
        blocks = entry.put_into(self._blocks("results")) or entry.put_into(self._blocks("decide"))
        return self._show(blocks, status) if blocks else None

    def _show(self, blocks: list[Any], status: int) -> HTMLResponse:
        title = batch_title(**self._names)
        return show(self._site, say("Batch"), title, blocks, status, labels=self._figures.plan.labels)

    def _blocks(self, tab: Tab) -> list[Any]:
        status, to_part = self._status, Links([part_cell(self._status.part)])
        if status.has_vanished:
            return [to_part, status_banner(status), *self._forms.other_steps(), *self._log_tab()]
        contents: dict[Tab, Callable[[], Iterable[Any]]] = {
            "results": self._results_tab,
            "charts": self._charts_tab,
            "gears": self._gears_tab,
            "decide": self._forms.other_steps,
            "documents": self._documents_tab,
            "log": self._log_tab,
        }
        tabs = [
            Cell(label, link="" if name == tab else link("/batch", **self._names, tab=name) + "#tabs")
            for name, label in _TABS.items()
        ]
        return [
            to_part,
            status_banner(status, self._figures.ungraded),
            *newer_limits_banner(self._site, status),
            *evidence_blocks(status),
            Facts(sample_facts(status)),
            *self._forms.next_step(),
            Tabs(tabs),
            *contents[tab](),
        ]

    @property
    def _links(self) -> PageLinks:
        def certificate(number: str, **query: str) -> str:
            return link("/download", **self._names, form="pdf", number=number, **query)

        links = PageLinks(lambda serial: link("/gear", **self._names, serial=serial), file_link, certificate)
        if self._language.is_english:
            return links
        return links._replace(certificate_with_english=partial(certificate, with_english="true"))

    def _results_tab(self) -> Iterator[Any]:
        """It opens first, so it has all that gearqc passed over."""
        yield report.tiles(self._figures)
        yield from report.not_passed_blocks(self._figures, self._links.gear, PAGE_SIZE)
        yield from displaced_blocks(self._status)
        yield from remark_blocks(self._status, self._links)
        with self._site.database.reading() as connection:
            queries = query_texts(connection, **self._names)
        if queries:
            yield Table([say("Values that the bench has queried")], [[said] for said in queries], "w")
        yield from report.result_blocks(self._figures)
        yield from decision_blocks(self._status)
        in_lead = sample_facts(self._status)
        yield Heading(say("How it was judged"))
        yield Facts([fact for fact in report.facts(self._figures) if fact not in in_lead])

    def _charts_tab(self) -> Iterator[Any]:
        yield from list(report.chart_blocks(self._figures)) or [Note(say("No values to draw."))]

    def _gears_tab(self) -> Iterator[Any]:
        results, rows = self._figures.results, slice((self._page - 1) * PAGE_SIZE, self._page * PAGE_SIZE)
        gears = [
            {**self._names, "serial": key[2], "stage": key[3], "verdict": VERDICT_NAMES[verdict]}
            for key, verdict in zip(results.gears[rows], results.verdicts[rows], strict=True)
        ]
        yield Heading(say("All gears"), anchor="list")
        yield listings.gears_table(self._site, gears)
        yield from page_links(
            self._page, rows.stop < len(results.gears), "/batch", **self._names, tab="gears"
        )

    def _documents_tab(self) -> Iterator[Any]:
        def download(label: Text, form: str = "pdf", **query: str) -> Cell:
            return Cell(label, link=link("/download", **self._names, form=form, **query))

        status = self._status
        is_released = status.status == "released"
        yield from certificate_blocks(status, self._links)
        certificates = [download(say("Certificate"), certificate="true")]
        if not self._language.is_english:
            label = say("Certificate, with English")
            certificates.append(download(label, certificate="true", with_english="true"))
        yield from (Heading(say("Inspection certificate")), Links(certificates))
        if not is_released:
            yield Note(say("It is a draft until the batch is released."))
        forms = ("pdf", "xlsx", "html", "dfq")
        reports = [download(say("Download {form}", form=form.upper()), form) for form in forms]
        if status.release:
            label = (
                say("Report as released")
                if is_released
                else say("Report of the earlier release, no longer valid")
            )
            reports.append(download(label, as_released="true"))
        yield from (Heading(say("Batch report")), Links(reports))
        yield from report.source_blocks(self._figures, file_link)

    def _log_tab(self) -> Iterator[Any]:
        start = (self._page - 1) * _LOG_PAGE
        rows = [(minute_text(entry.at), entry.said) for entry in self._log[::-1][start : start + _LOG_PAGE]]
        yield Heading(say("Log, the latest first"), anchor="list")
        yield Table((say("When (UTC)"), say("What")), rows, "nw")
        yield from page_links(
            self._page, start + _LOG_PAGE < len(self._log), "/batch", **self._names, tab="log"
        )
