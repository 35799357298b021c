"""The options of the part form that depend on what else it holds."""

from collections.abc import Iterable

from gearqc.web.parts.fields import Choices
from gearqc.web.parts.gear_data import as_they_are
from gearqc.web.parts.kinds import Kind, as_stored
from gearqc.web.parts.values import Values
from pipeline.core import vocabulary
from pipeline.core.characteristics import BUILT_IN, ERRORS, FLANKS, MODIFICATIONS, STAGES
from pipeline.core.labels import label_of, term
from pipeline.core.messages import Text, say
from pipeline.parts.control_plan import Need
from pipeline.release.evidence import label_of_need


def choices_for(values: Values, tables: Iterable[str] = ()) -> dict[Choices, dict[str, Text]]:
    dimensions, attributes = values.names_in("dimensions"), values.names_in("attributes")
    own = [*dimensions, *attributes]
    groups = [f"gear_{name}" if name in own else name for name in ("thickness", "accuracy", "composite")]
    by_flank = [f"{name} {flank}" for name in (*ERRORS, *MODIFICATIONS) for flank in FLANKS]
    stages = [*STAGES, *(as_stored(Kind.NAMES, values.fields["earlier_stages"]) or ())]
    none: dict[str, Text] = {"": ""}
    return {
        Choices.CHARACTERISTICS: none | _labelled([*dimensions, *BUILT_IN]),
        Choices.REQUIRED: _labelled([*own, *BUILT_IN]),
        Choices.SAMPLED: none
        | {name: label_of_need(Need(name, ())) for name in groups}
        | _labelled([*own, *BUILT_IN, *by_flank]),
        Choices.MEANINGS: none | {vocabulary.IGNORE: say("not a measurement")} | _labelled([*own, *BUILT_IN]),
        Choices.STAGES: none | {stage: term(stage) for stage in stages},
        Choices.TABLES: as_they_are(tables),
    }


def _labelled(names: Iterable[str]) -> dict[str, Text]:
    return {name: label_of(name) for name in names}
