import csv
import io
import shlex
import shutil
import subprocess
import sys

import pytest

from tests.helpers import GOOD, PINION, ROOT, SAMPLES, THIN, commands, row


@pytest.mark.parametrize(
    ("values", "checked", "ingested"), [([GOOD], 0, 0), ([THIN], 1, 0), ([THIN, "x"], 3, 3), ([], 3, 3)]
)
def test_exit_status(cli, plant, values, checked, ingested):
    file = plant.csv("a.csv", *(row(n, "span", value) for n, value in enumerate(values)))
    assert (cli("check", file).status, cli("ingest", file, "--direct", "--no-reports").status) == (
        checked,
        ingested,
    )


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("check", "nowhere.csv"), "no such file"),
        (("check", "a.csv", "--parts", "nowhere"), "no such folder"),
        (("check", "a.csv", "--encoding", "klingon"), "unknown encoding"),
        (("check", "a.csv", "--unit", "mm"), "runout=mm"),
        (("check", "parts"), "no measurement files"),
        (("results",), "no such database"),
        (("results", "--db", "a.csv"), "not a database"),
        (("ingest", "a.csv", "--db", "mysql://x/y"), "not supported"),
        (("limits", "nowhere.toml"), "cannot be read"),
        (("init", "parts/p.toml"), "already exists"),
    ],
)
def test_a_wrong_call_says_why(cli, plant, arguments, said):
    plant.csv("a.csv", *[row("1", "span", GOOD)] * 5)
    run = cli(*arguments)
    assert run.status == 2
    assert said in run.err


def test_a_faulty_part_file_is_an_unusable_set_up(cli, plant):
    plant.part(PINION.replace("grade = 6", "grad = 6"))
    run = cli("check", plant.csv("a.csv", row("1", "span", GOOD)))
    assert run.status == 2
    assert "p.toml: unknown key 'accuracy.grad'" in run.err


def test_results_go_to_standard_output_and_remarks_do_not(cli, plant):
    file = plant.csv("a.csv", row("1", "span", GOOD), row("2", "span", "x"))
    checked = cli("check", file, "--format", "json")
    assert "a.csv, line 3" in checked.err
    assert cli("ingest", file, "--direct", "--format", "json").json["readings_added"] == 1
    assert cli("results", "--format", "json").json == {"gears": checked.json["gears"]}
    assert cli("results", "--batch", "B2", "--format", "json").json == {"gears": []}


def test_names_stay_text_in_csv_and_on_the_terminal(cli, plant):
    file = plant.csv("a.csv", row("=1+1", "lead_slope", -3, batch="[red]\x1b[2J"))
    record = next(csv.DictReader(cli("check", file, "--format", "csv").out.splitlines()))
    assert (record["serial"], record["value"]) == ("'=1+1", "-3.0")
    assert "[red]\\x1b[2J" in cli("check", file).out


def test_init_writes_a_part_file_that_limits_reads(cli):
    assert cli("init", "GEAR 7").status == 0
    assert cli("limits", "parts/GEAR 7.toml", "--format", "json").json["part"] == "GEAR 7"


@pytest.mark.long
def test_settings_come_from_the_file_then_the_environment(cli, plant, monkeypatch):
    file = plant.csv("a.csv", row("1", "span", GOOD))
    plant.write("gearqc.toml", 'db = "from_file.db"\nplant = "Example Gears"')
    cli("ingest", file, "--direct")
    monkeypatch.setenv("GEARQC_DB", "from_variable.db")
    cli("ingest", file, "--direct")
    cli("ingest", file, "--direct", "--db", "from_option.db")
    assert sorted(path.stem for path in plant.folder.glob("*.db")) == [
        "from_file",
        "from_option",
        "from_variable",
    ]
    assert "Example Gears" in (plant.folder / "reports/P/B1.html").read_text(encoding="utf-8")


@pytest.mark.long
def test_check_imports_no_heavy_library(plant):
    script = "import sys, gearqc, gearqc.cli; assert gearqc.check(sys.argv[1]).passed; print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", script, plant.csv("a.csv", row("1", "span", GOOD))], text=True
    )
    assert not {"prefect", "sqlalchemy", "matplotlib", "scipy", "fastapi"} & set(loaded.split())


@pytest.mark.long
def test_every_example_in_the_help_runs(cli, tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "sample_measurements")
    assert cli("ingest", "sample_measurements", "--direct").status == 0
    (tmp_path / "notes.csv").write_text("no readings here\n", encoding="utf-8")
    assert cli("ingest", "notes.csv", "--direct").status == 3
    study = (ROOT / "docs" / "studies.md").read_text(encoding="utf-8").split("```csv\n")[1].split("```")[0]
    (tmp_path / "spans.csv").write_text(study, encoding="utf-8")
    for name, help_text in commands():
        example = shlex.split(help_text.split("Example: gearqc ")[1])
        if name in ("user add", "user password"):
            monkeypatch.setattr("sys.stdin", io.StringIO("a good password\n"))
            assert cli(*example, "--password-stdin").status == 0
        elif name == "notify":
            assert "no channel is set" in cli(*example).err
        elif name == "decide restart":
            assert "is not stopped" in cli(*example).err
        elif name not in ("ingest", "watch", "serve", "schedule"):
            if "--format" in cli(*name.split(), "--help").out:
                # A decision applies only once, so these two forms each get a copy of the database.
                for form in ("json", "csv"):
                    shutil.copy("gearqc.db", "before.db")
                    run = cli(*example, "--format", form)
                    assert run.json if form == "json" else run.out, name
                    shutil.copy("before.db", "gearqc.db")
            run = cli(*example)
            assert (run.status, bool(run.out or run.err)) == (int(name == "check"), True), name
