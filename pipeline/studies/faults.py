"""Why a study's file cannot be used."""

from pipeline.core.hints import HintedError
from pipeline.core.messages import Message, Text, compose, say

TEACH_IT = say("or teach the form with a [layout] in a gauge profile")
#: What a column holds, as a sentence names it.
_LABELS = {
    "piece": say("piece"),
    "serial": say("serial"),
    "part": say("part"),
    "appraiser": say("appraiser"),
    "operator": say("appraiser"),
    "trial": say("trial"),
    "reference": say("reference"),
    "value": say("value"),
    "characteristic": say("characteristic"),
    "unit": say("unit"),
    "gauge": say("gauge"),
    "stage": say("stage"),
    "measured_at": say("date"),
}


def label_word(label: str) -> Text:
    return _LABELS.get(label, label)


def fault(file: str, cause: Message, line: int = 0, hint: Text = "") -> HintedError:
    place = compose("{}, {}", file, say("line {line}", line=str(line))) if line else file
    return HintedError(compose("{}: {}", place, cause), hint)
