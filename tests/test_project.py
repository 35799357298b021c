"""The docs, the samples and the command line agree."""

import ast
import inspect
import re
import string
import subprocess
import sys

import gearqc
from tests.helpers import ROOT, SAMPLES, commands


def test_every_command_has_an_example_and_is_in_the_manual():
    manual = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    for name, help_text in commands():
        assert f"Example: gearqc {name}" in help_text
        assert f"`gearqc {name}" in manual


def test_every_export_is_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in gearqc.__all__:
        assert f"`{name}{'(' * inspect.isfunction(getattr(gearqc, name))}" in manual


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", SAMPLES / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_script_makes_the_committed_samples(tmp_path):
    subprocess.run([sys.executable, SAMPLES / "make_samples.py", tmp_path], check=True)
    made = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert len(made) >= 3
    for path in made:
        assert path.read_bytes() == (SAMPLES / path.relative_to(tmp_path)).read_bytes(), path.name


def test_the_samples_fail_where_they_were_made_to():
    results = gearqc.check(SAMPLES)
    failing = {
        (gear["part"], gear["serial"]) for gear in results.to_dict()["gears"] if gear["verdict"] != "pass"
    }
    assert failing == {
        ("PINION-20", "007"),
        ("PINION-20", "013"),
        ("PM-SPUR-28", "005"),
        ("PM-SPUR-28", "018"),
    }
    assert not results.refused


def test_every_sentence_is_given_its_values():
    """A message is worded long after it is made, so a missing value would show only to some reader."""
    paths = [
        path for package in ("pipeline", "db", "flows", "gearqc") for path in (ROOT / package).rglob("*.py")
    ]
    checked = 0
    for path in paths:
        tree = ast.parse(path.read_text(encoding="utf-8"))
        calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
        additions = [call for call in calls if getattr(call.func, "attr", "") == "with_values"]
        added_later = {keyword.arg for call in additions for keyword in call.keywords}
        for call in calls:
            if getattr(call.func, "id", "") == "say" and isinstance(call.args[0], ast.Constant):
                given = {keyword.arg for keyword in call.keywords} | added_later
                wanted = {name for _, name, _, _ in string.Formatter().parse(call.args[0].value) if name}
                assert None in given or wanted <= given, f"{path}:{call.lineno}"
                checked += 1
    assert checked > 100


def test_every_message_has_its_words_and_is_given_their_values():
    from pipeline.core.messages import catalogue

    calls = [
        node
        for package in ("pipeline", "db", "flows", "gearqc")
        for path in (ROOT / package).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "message"
        if isinstance(node.args[0], ast.Constant)
    ]
    assert len(calls) > 100
    for call in calls:
        words, given = catalogue()[call.args[0].value], {keyword.arg for keyword in call.keywords}
        forms = words if isinstance(words, tuple) else [words]
        wanted = {name for form in forms for _, name, _, _ in string.Formatter().parse(form) if name}
        assert None in given or wanted <= given, call.args[0].value
