"""Plant situations: the files that arrive, and what must follow in whichever order they do.

Runout may be up to 20 µm and profile 12 µm; a span of GOOD passes and one of THIN fails.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from tests.batches import ACCEPT, DISPLACED, FAILED, NOT_JUDGED
from tests.helpers import GOOD, HEADER, THIN, at, row, untimed


@dataclass(frozen=True)
class File:
    """Files of one name are its versions, and keep their order."""

    name: str
    text: str
    options: dict = field(default_factory=dict)


@dataclass(frozen=True)
class Outcome:
    holds: set
    #: Gears by verdict, as "pass", "fail" and so on, in any order.
    gears: str
    #: The readings that count, and all that are stored.
    readings: tuple | None = None


@dataclass(frozen=True)
class Situation:
    name: str
    files: list
    #: Where no clock puts the files in order, a function of their names as they came.
    outcome: Outcome | Callable
    profile: str = ""
    part: str = ""


def file(name, *rows, header=HEADER, **options):
    return File(f"{name}.csv", "\n".join([header, *rows]) + "\n", options)


def unnumbered(name, *gears):
    return file(name, *(f"P,B1,{span},{runout}" for span, runout in gears), header="part,batch,span,runout")


def cavity(name, hour, number, *spans):
    rows = (f"{at(hour, n, 'span', span)},{number}" for n, span in enumerate(spans, 1))
    return file(name, *rows, header=HEADER + ",cavity")


def last_is(name, then, otherwise):
    return lambda order: then if order[-1] == f"{name}.csv" else otherwise


SHIFTS = [
    file("early", at(8, 1, "span", THIN), at(8, 2, "span", GOOD)),
    file("late", at(16, 1, "span", GOOD), at(16, 2, "span", 39.63)),
]
REMEASURED = [file("first", at(8, "A7", "runout", 25)), file("again", at(9, "A7", "runout", 10))]
SHEET = [(39.61, 5), (THIN, 6), (39.63, 7), (39.64, 8)]
WARM = HEADER + ",temperature_c"
EXPANDS = "[material]\nexpansion_per_k = 11.5e-6\n"

SITUATIONS = [
    Situation(
        "a clean batch in two files",
        [file("a", at(8, 1, "span", GOOD)), file("b", at(9, 2, "span", GOOD))],
        Outcome(set(), "pass pass", (2, 2)),
    ),
    Situation(
        "a good gear measured twice",
        [file("a", at(8, 1, "span", GOOD)), file("b", at(9, 1, "span", 39.63))],
        Outcome(set(), "pass", (1, 2)),
    ),
    Situation("two shifts number from 1", SHIFTS, Outcome({DISPLACED}, "pass pass", (2, 4))),
    Situation(
        "two shifts with sample_numbers",
        SHIFTS,
        Outcome({FAILED}, "fail pass pass pass", (4, 4)),
        "sample_numbers = true",
    ),
    Situation(
        "two cavities number from 1",
        [cavity("a", 8, 1, THIN, GOOD), cavity("b", 9, 2, GOOD, GOOD)],
        Outcome({DISPLACED}, "pass pass"),
    ),
    Situation(
        "two cavities in one file with sample_numbers",
        [file("a", at(8, 1, "span", THIN) + ",1", at(8, 1, "span", GOOD) + ",2", header=HEADER + ",cavity")],
        Outcome({FAILED}, "fail pass"),
        "sample_numbers = true",
    ),
    Situation(
        "a copy of a file with sample_numbers",
        [SHIFTS[0], File("copy.csv", SHIFTS[0].text + at(8, 3, "span", GOOD) + "\n")],
        Outcome({FAILED}, "fail pass pass", (3, 3)),
        "sample_numbers = true",
    ),
    Situation(
        "four failures, then a pass",
        [file(f"m{n}", at(8 + n, 1, "runout", value)) for n, value in enumerate((21, 22, 23, 24, 19))],
        Outcome({DISPLACED}, "pass", (1, 5)),
    ),
    Situation(
        "one good span follows three of which one failed",
        [
            file("a", *(at(8, 1, "span", span) for span in (GOOD, 39.571, 39.63))),
            file("b", at(9, 1, "span", GOOD)),
        ],
        Outcome({DISPLACED}, "pass", (1, 4)),
        part=ACCEPT,
    ),
    Situation(
        "span 1 follows a failing span 2",
        [
            file("a", f"P,B1,1,2026-03-02T08:00,{THIN}", header="part,batch,serial,date,span 2"),
            file("b", f"P,B1,1,2026-03-02T09:00,{GOOD}", header="part,batch,serial,date,span 1"),
        ],
        Outcome({DISPLACED}, "pass"),
        part=ACCEPT,
    ),
    Situation(
        "no flank follows a failing right flank",
        [file("a", at(8, 1, "Fa right", 15)), file("b", at(9, 1, "Fa", 5))],
        Outcome({DISPLACED}, "pass"),
        part=ACCEPT,
    ),
    Situation(
        "the left flank alone follows a failing right one",
        [file("a", at(9, 1, "Fa right", 15)), file("b", at(10, 1, "Fa left", 5))],
        Outcome({FAILED}, "fail", (2, 2)),
    ),
    Situation(
        "a failing recheck bears an earlier time",
        [file("first", at(10, 1, "runout", 10)), file("recheck", at(9, 1, "runout", 25))],
        Outcome({DISPLACED}, "pass"),
    ),
    Situation(
        "a recheck without times",
        [file("bad", untimed(1, "runout", 25)), file("good", untimed(1, "runout", 10))],
        last_is("bad", Outcome({FAILED}, "fail"), Outcome({DISPLACED}, "pass")),
        part=ACCEPT,
    ),
    Situation(
        "a remeasurement where the part file accepts one",
        REMEASURED,
        last_is("again", Outcome(set(), "pass"), Outcome({DISPLACED}, "pass")),
        part=ACCEPT,
    ),
    Situation(
        "zones decide which clock is later",
        [
            file("taipei", row(1, "runout", 10, at="2026-03-02T12:00+08:00")),
            file("detroit", row(1, "runout", 25, at="2026-03-02T01:00-05:00")),
        ],
        Outcome({FAILED}, "fail"),
    ),
    Situation(
        "two files disagree about one moment",
        [file("a", at(8, 1, "runout", 25)), file("b", at(8, 1, "runout", 10))],
        Outcome({FAILED}, "fail", (2, 2)),
    ),
    Situation(
        "a file has both measurements that two others have singly",
        [*REMEASURED, file("both", at(8, "A7", "runout", 25), at(9, "A7", "runout", 10))],
        Outcome({FAILED}, "fail", (2, 2)),
    ),
    Situation(
        "a failing value is edited to pass",
        [file("a", at(8, 1, "runout", 25)), file("a", at(8, 1, "runout", 15))],
        Outcome({DISPLACED}, "pass", (1, 2)),
        part=ACCEPT,
    ),
    Situation(
        "the edit is undone",
        [file("a", at(8, 1, "runout", value)) for value in (25, 15, 25)],
        Outcome({FAILED}, "fail", (1, 2)),
    ),
    Situation(
        "a stale copy lies beside an edited file",
        [
            file("a", at(8, 1, "runout", 25)),
            file("a", at(8, 1, "runout", 15)),
            file("old", at(8, 1, "runout", 25)),
        ],
        Outcome({DISPLACED}, "pass", (1, 2)),
    ),
    Situation(
        "a failing row is deleted",
        [file("a", at(8, 1, "span", GOOD), at(8, 1, "runout", 25)), file("a", at(8, 1, "span", GOOD))],
        Outcome({FAILED}, "fail"),
    ),
    Situation(
        "a corrected temperature makes a gear fail",
        # 39.67 mm is 39.661 from 40 °C, and beyond the limit of 39.666 at 20 °C.
        [file("a", f"{at(8, 1, 'span', 39.67)},{celsius}", header=WARM) for celsius in (40, 20)],
        Outcome({FAILED}, "fail", (1, 2)),
        part=EXPANDS,
    ),
    Situation(
        "Monday's file is edited after Tuesday's failure",
        [
            file("monday", row(1, "runout", 10, at="2026-03-02T08:00")),
            file("tuesday", row(1, "runout", 25, at="2026-03-03T08:00")),
            file("monday", row(1, "runout", 11, at="2026-03-02T08:00")),
        ],
        Outcome({FAILED}, "fail", (1, 3)),
    ),
    Situation(
        "the same without times",
        [
            file("monday", untimed(1, "runout", 10)),
            file("tuesday", untimed(1, "runout", 25)),
            file("monday", untimed(1, "runout", 11)),
        ],
        lambda order: (
            Outcome({DISPLACED}, "pass") if order[0] == "tuesday.csv" else Outcome({FAILED}, "fail")
        ),
    ),
    Situation(
        "a file is read with its unit and again without",
        [file("a", at(8, 1, "runout", 1.5), units={"runout": "mm"}), file("a", at(8, 1, "runout", 1.5))],
        Outcome({FAILED}, "fail"),
    ),
    Situation(
        "the same where the second reading is refused",
        [file("a", at(8, 1, "runout", 0.025), units={"runout": "mm"}), file("a", at(8, 1, "runout", 0.025))],
        Outcome({FAILED}, "fail", (1, 1)),
    ),
    Situation(
        "ERR, a good value, ERR",
        [
            file("e1", untimed(1, "runout", "ERR")),
            file("good", untimed(1, "runout", 10)),
            file("e2", untimed(1, "runout", "ERR")),
        ],
        last_is("good", Outcome(set(), "pass"), Outcome({NOT_JUDGED}, "incomplete")),
    ),
    Situation(
        "the same in one file",
        [file("a", untimed(1, "runout", value)) for value in ("ERR", 10, "ERR")],
        Outcome({NOT_JUDGED}, "incomplete"),
    ),
    Situation(
        "an older reading fills no gap",
        [file("a", at(9, 1, "runout", "ERR")), file("b", at(8, 1, "runout", 10))],
        Outcome({NOT_JUDGED}, "incomplete"),
    ),
    Situation(
        "a later reading does",
        [file("a", at(9, 1, "runout", "ERR")), file("b", at(10, 1, "runout", 10))],
        Outcome(set(), "pass"),
    ),
    Situation(
        "an unusable row displaces nothing",
        [file("a", at(8, 1, "runout", 25)), file("b", at(9, 1, "runout", "ERR"))],
        Outcome({FAILED, NOT_JUDGED}, "fail"),
    ),
    Situation(
        "an unusable cell is emptied",
        [file("a", f"P,B1,1,{GOOD},{cell}", header="part,batch,serial,span,runout") for cell in ("3O", "")],
        Outcome({NOT_JUDGED}, "incomplete"),
    ),
    Situation(
        "a required reading is missing",
        [file("a", at(8, 1, "runout", 5), at(8, 2, "span", GOOD))],
        Outcome({NOT_JUDGED}, "incomplete pass"),
        part='required = ["span"]',
    ),
    Situation(
        "a gauge overwrites one file",
        [unnumbered("out", gear) for gear in ((GOOD, 25), (GOOD, 10), (GOOD, 11))],
        Outcome({FAILED}, "fail pass pass", (6, 6)),
    ),
    Situation(
        "with overwrites, a gear like an earlier one is another",
        [unnumbered("out", gear) for gear in ((GOOD, 10), (GOOD, 25), (GOOD, 10))],
        Outcome({FAILED}, "fail pass pass", (6, 6)),
        "overwrites = true",
    ),
    Situation(
        "with overwrites, a file that is still growing is one version",
        [unnumbered("out", *SHEET[:count]) for count in (1, 3)],
        Outcome({FAILED}, "fail pass pass", (6, 6)),
        "overwrites = true",
    ),
    Situation(
        "a sheet without serials is sorted",
        [unnumbered("a", *SHEET), unnumbered("a", *sorted(SHEET)), unnumbered("saved as", *SHEET[::-1])],
        Outcome({FAILED}, "fail pass pass pass", (8, 8)),
    ),
    Situation(
        "a sheet without serials loses a row",
        [unnumbered("a", *SHEET), unnumbered("a", SHEET[0], *SHEET[2:])],
        Outcome({FAILED}, "fail pass pass pass", (8, 8)),
    ),
    Situation(
        "a sheet without serials is filled in column by column",
        [unnumbered("a", *((span, "") for span, _ in SHEET)), unnumbered("a", *SHEET)],
        Outcome({FAILED}, "fail pass pass pass", (8, 8)),
    ),
    Situation(
        "Excel saves 001 as 1",
        [
            file("a", at(8, "001", "span", THIN), at(8, "002", "span", GOOD)),
            file("a", at(8, 1, "span", THIN), at(8, 2, "span", GOOD)),
            file("saved as", at(8, 1, "span", THIN), at(8, 2, "span", GOOD)),
        ],
        Outcome({FAILED}, "fail pass", (2, 2)),
    ),
    Situation(
        "a row under a mistyped part, in another file",
        [file("a", at(8, 1, "span", GOOD)), file("b", at(8, 2, "span", THIN, part="PP"))],
        Outcome({NOT_JUDGED}, "pass"),
    ),
    Situation(
        "a file given for the batch cannot be read",
        [file("a", at(8, 1, "span", GOOD)), file("b", "1,2", header="x,y", part="P", batch="B1")],
        Outcome({NOT_JUDGED}, "pass"),
    ),
    Situation(
        "a file of the batch can no longer be read",
        [file("a", at(8, 1, "span", GOOD)), file("a", "1,2", header="x,y")],
        Outcome({NOT_JUDGED}, "pass"),
    ),
    Situation(
        "a gear is listed without values",
        [file("a", f"P,B1,1,{GOOD}", "P,B1,2,", header="part,batch,serial,span")],
        Outcome({NOT_JUDGED}, "pass"),
    ),
    Situation(
        "the listed gear is measured in another file",
        [
            file("a", f"P,B1,1,{GOOD}", "P,B1,2,", header="part,batch,serial,span"),
            file("b", at(9, 2, "span", GOOD)),
        ],
        Outcome(set(), "pass pass"),
    ),
    Situation(
        "the gauge says NG, and the file is then edited to OK",
        [file("a", f"P,B1,1,{GOOD},{word}", header="part,batch,serial,span,判定") for word in ("NG", "OK")],
        Outcome({"gauge_says_fail"}, "pass"),
    ),
    Situation(
        "the gauge says NG where gearqc does too",
        [file("a", f"P,B1,1,{THIN},NG", f"P,B1,2,{GOOD},OK", header="part,batch,serial,span,result")],
        Outcome({FAILED}, "fail pass"),
    ),
    Situation(
        "a column of numbers is not understood",
        [file("a", f"1,P,B1,1,{GOOD},99,fine", header="No.,part,batch,serial,span,runuot,remark")],
        Outcome({"not_understood"}, "pass"),
    ),
    Situation(
        "its heading is corrected",
        [
            file("a", f"P,B1,1,{GOOD},9", header=f"part,batch,serial,span,{name}")
            for name in ("runuot", "runout")
        ],
        Outcome(set(), "pass"),
    ),
    Situation(
        "nominals and tolerances stand beside the values",
        [
            file(
                "a",
                f"P,B1,1,span,{GOOD},39.619,0.047,-0.047,0.001,OK",
                header="part,batch,serial,feature,actual,nominal,+tol,-tol,dev,result",
            )
        ],
        Outcome(set(), "pass"),
    ),
    Situation(
        "a batch's name is typed in two ways",
        [file("a", at(8, 1, "span", GOOD)), file("b", at(8, 2, "span", THIN, batch="b-01"))],
        Outcome({"similar_batch"}, "pass"),
    ),
    Situation(
        "a gear fails at a stage after the shipping one",
        [
            file(
                "a",
                at(8, 1, "span", GOOD) + ",sintered",
                at(9, 1, "span", THIN) + ",sized",
                header=HEADER + ",stage",
            )
        ],
        Outcome({FAILED}, "pass"),
        part='final_stage = "sintered"',
    ),
]
