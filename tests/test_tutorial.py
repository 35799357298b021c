"""The tutorial works as printed: its files are saved, its commands run, and its output appears."""

import re
import shlex
from pathlib import Path

from tests.helpers import ROOT

DOCS = ROOT / "docs"


def blocks(page):
    """Each fenced block of a page: the prose before it, its language and its text."""
    return re.findall(r"(.*?)^```(\w+)\n(.*?)^```$", (DOCS / page).read_text(encoding="utf-8"), re.S | re.M)


def words_of(command):
    assert re.fullmatch(r'[\w ./"-]+', command), f"sh and cmd may read this differently: {command}"
    return shlex.split(command)


def test_the_tutorial_works_as_printed(cli):
    printed, compared = "", 0
    for prose, language, text in blocks("tutorial.md"):
        if language == "sh":
            printed = ""
            for command in text.splitlines():
                program, *arguments = words_of(command)
                if program == "mkdir":
                    Path(*arguments).mkdir()
                    continue
                assert program == "gearqc"
                run = cli(*arguments)
                # These two answer "no" with status 1.
                assert run.status in ((0, 1) if arguments[0] in ("check", "batch") else (0,)), run.err
                printed += run.out + run.err
        elif language == "text":
            for line in text.splitlines():
                assert " ".join(line.split()) in " ".join(printed.split())
                compared += 1
        else:
            (name,) = re.findall(r"Save this as `([^`]+)`", prose)
            Path(name).write_text(text, encoding="utf-8")
    assert compared > 10
    assert Path("B01.pdf").read_bytes().startswith(b"%PDF")
    assert Path("reports/SPUR-24/B01.html").is_file()
    assert Path("trend.html").is_file()


def test_the_glossary_has_every_characteristic_and_its_symbol():
    from pipeline.core.characteristics import BUILT_IN

    glossary = (DOCS / "glossary.md").read_text(encoding="utf-8")
    for one in BUILT_IN.values():
        assert f"| {one.symbol} | `{one.name}` |".replace("|  |", "| |") in glossary
