"""What a program gets as a dict holds only the types of JSON, exactly: some serialisers refuse a subclass."""

import gearqc
from tests.helpers import GOOD, PINION, THIN, row


def types_in(value):
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return {type(value)}.union(*map(types_in, inner))


def test_texts_are_plain_strings(plant):
    file = plant.csv("a.csv", row(1, "span", THIN), row(2, "span", "ERR"), row(3, "span", GOOD))
    with_warnings = PINION.replace("diameter = 9", "diameter = 7")
    found = [
        gearqc.check(file).to_dict(),
        plant.ingest(file).to_dict(),
        plant.decide("void", serial="3").to_dict(),
        plant.results(history=True).to_dict(),
        [entry.to_dict() for entry in gearqc.log()],
        gearqc.read(plant.csv("b.csv", "P,B1,5,x", header="part,batch,runout,other")),
        regraded := plant.regrade(with_warnings),
    ]
    assert regraded["warnings"]
    assert types_in(found) <= {dict, list, str, int, float, bool, type(None)}
