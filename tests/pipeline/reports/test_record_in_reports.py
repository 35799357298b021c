"""What reports keep of a batch's record: every measurement, every reject, and the signed version."""

import pytest

import gearqc
from tests.batches import C0, sample
from tests.helpers import THIN, at, row


def test_the_report_lists_every_measurement_of_a_gear_that_passed_at_last(plant):
    values = (21.5, 22.5, 23.5, 24.5, 19.5)
    plant.ingest(*(plant.csv(f"{n}.csv", at(8 + n, 1, "runout", value)) for n, value in enumerate(values)))
    page = gearqc.report("P", "B1", "a.html").read_text(encoding="utf-8")
    assert all(f"{value} µm" in page for value in values)


def test_one_reject_in_2500_is_not_shown_as_a_full_yield(plant):
    plant.ingest(plant.csv("a.csv", *(row(n, "runout", 5 if n else 25) for n in range(2500))))
    page = gearqc.report("P", "B1", "r.html").read_text(encoding="utf-8")
    assert (page.count("<b>99.9 %</b>"), "<b>100 %</b>" in page) == (2, False)


@pytest.mark.parametrize("ending", ["html", "pdf", "xlsx", "dfq"])
def test_the_signed_report_comes_out_unchanged(stored, ending):
    def signed(**options):
        return gearqc.report("P", "B1", f"r.{ending}", stored.db, as_released=True, **options).read_bytes()

    sample(stored)
    with pytest.raises(gearqc.GearqcError, match="never been released"):
        signed()
    stored.decide("release")
    forms = [{}] + [{"certificate": True}] * (ending != "dfq")
    first = [signed(**form) for form in forms]
    if ending == "html":
        assert first[0] == gearqc.report("P", "B1", "now.html", stored.db).read_bytes()
    stored.write("gearqc.toml", 'plant = "Renamed"')
    stored.ingest(stored.csv("late.csv", at(9, 1, "span", THIN)))
    stored.regrade('revision = "Z"' + C0.replace("27cd", "26cd"))
    stored.decide("void", serial="2")
    assert [signed(**form) for form in forms] == first
