"""Whatever a file holds, the outcome is readings or a refusal."""

import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gearqc
from pipeline.readers import bounds
from tests.helpers import HEADER, SAMPLES

FILES = [
    SAMPLES / "pinion_B1.csv",
    *(path for path in sorted((SAMPLES / "formats").iterdir()) if path.suffix not in (".dfd", ".dfx")),
]
PIECES = [
    b"",
    b"\n",
    b",",
    b";",
    b'"',
    b"\x00",
    b"\x0f",
    b"\x14",
    b"/",
    b"-",
    b"0",
    b"9" * 30,
    b"1e999",
    b"nan",
    b"K0001/",
    b":",
    b" ",
    b"\xff",
]
EDITS = st.lists(
    st.tuples(
        st.floats(0, 1), st.sampled_from([0, 1, 3, 20, 400]), st.sampled_from(PIECES) | st.binary(max_size=4)
    ),
    min_size=1,
    max_size=5,
)


def assert_outcome(plant, name, data):
    results = gearqc.check(plant.write(name, data), SAMPLES / "parts")
    assert results.to_dict()["gears"] or results.refused
    assert not any("report this fault" in refusal.reason for refusal in results.refused)


@pytest.mark.parametrize("sample", FILES, ids=lambda path: path.name)
@pytest.mark.parametrize("examples", [15, pytest.param(60, marks=pytest.mark.long)])
def test_a_damaged_sample(plant, sample, examples):
    @settings(max_examples=examples)
    @given(edits=EDITS)
    def damage(edits):
        data = bytearray(sample.read_bytes())
        for where, cut, put in edits:
            start = int(where * len(data))
            data[start : start + cut] = put
        assert_outcome(plant, sample.name, bytes(data))

    damage()


@pytest.mark.long
@given(
    start=st.sampled_from(
        [
            b"",
            b"K0100 1\n",
            b"HEADER KS.MK.FILE\n",
            b"PK\x03\x04",
            b"\xd0\xcf\x11\xe0",
            HEADER.encode() + b"\n",
        ]
    ),
    rest=st.binary(),
)
def test_any_bytes(plant, start, rest):
    assert_outcome(plant, "a.csv", start + rest)


@pytest.mark.parametrize(
    ("data", "size", "said"),
    [
        (HEADER.encode() + b"\n" * 5000, bounds.FILE_BYTES + 1, "bytes in the file"),
        (b"x" * 5000, 20 * bounds.MIB, "in one line"),
        (b"a," * 3000, 6000, "columns"),
    ],
    ids=["size", "line", "columns"],
)
def test_past_a_limit_a_file_is_refused_in_little_memory(plant, data, size, said):
    gearqc.read(FILES[0])
    with plant.write("big.csv", b"").open("wb") as file:
        file.write(data)
        file.truncate(size)
    tracemalloc.start()
    reason = gearqc.read("big.csv")["refused"][0]["reason"]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert said in reason
    assert peak < 10 * bounds.MIB
