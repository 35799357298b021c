"""A simulated sintered part with a control plan, and its gauges' files."""

from tests.batches import SPAN_ONLY
from tests.helpers import GOOD

NOT_MEASURED, IN_DOUBT = "not_measured", "sample_in_doubt"
UNASSIGNED, OTHER_REVISION = "failure_unassigned", "other_revision"
DENSE, SOFT = 6.9, 6.5
#: All good, and all different.
SPANS = [
    39.601,
    39.612,
    39.623,
    39.634,
    39.645,
    39.656,
    39.607,
    39.618,
    39.629,
    39.640,
    39.651,
    39.603,
    39.614,
]
#: 5 gears of 50 with acceptance number 0.
C0_PLAN = 'plan = "c=0"\naql = 4.0\npieces = 50'
#: 13 gears of 90 with acceptance number 2 (ISO 2859-1, table 2-A, letter E).
ACCEPTS_TWO = 'plan = "ISO 2859-1"\naql = 6.5\npieces = 90'


def sintered(*lines, release="", top="", lifted=("density", "crack")):
    """The pinion with a density and a crack test. Only its thickness and what the lines name are needed."""
    named = {line.split(" =")[0] for line in lines}
    zeros = [f"{name} = 0" for name in lifted if name not in named]
    text = "".join(line + "\n" for line in SPAN_ONLY.splitlines() if line.removesuffix(" = 0") not in named)
    tables = '[dimensions.density]\nlower = 6.7\nunit = "g/cm3"\n[attributes.crack]\n'
    return f"{top}\n{text}" + "\n".join([*lines, *zeros, tables, f"[release]\n{release}" if release else ""])


def sheet(plant, name, columns, *rows, batch="B1", day="2026-03-02", **options):
    """Save and ingest a table. `columns` and `rows` lack the part, the batch and the time."""
    lead = {"part": "P", "batch": batch, "measured_at": day}
    lead = {key: cell for key, cell in lead.items() if cell}
    lines = [",".join([*lead.values(), *map(str, row if isinstance(row, tuple) else [row])]) for row in rows]
    return plant.ingest(plant.csv(f"{name}.csv", *lines, header=",".join([*lead, columns])), **options)


def spans(plant, name, *serials, value=GOOD, **more):
    return sheet(plant, name, "serial,span", *((serial, value) for serial in serials), **more)


def evidence(status, name, per=None):
    """Needed, measured, in doubt and nonconforming."""
    (row,) = (r for r in status.to_dict()["evidence"] if (r["characteristic"], r["per"]) == (name, per))
    return row["needed"], row["measured"], row["in_doubt"], row["nonconforming"]
