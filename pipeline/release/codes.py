"""The kinds of hold."""

from enum import StrEnum

from pipeline.core.messages import Message, message


class Code(StrEnum):
    GEAR_FAILED = "gear_failed"
    GEAR_NOT_JUDGED = "gear_not_judged"
    FAILURE_DISPLACED = "failure_displaced"
    GAUGE_SAYS_FAIL = "gauge_says_fail"
    NOT_UNDERSTOOD = "not_understood"
    SIMILAR_BATCH = "similar_batch"
    MIXED_LIMITS = "mixed_limits"
    SAMPLE_SHORT = "sample_short"
    NOT_MEASURED = "not_measured"
    SAMPLE_IN_DOUBT = "sample_in_doubt"
    SAMPLE_REJECTED = "sample_rejected"
    FAILURE_UNASSIGNED = "failure_unassigned"
    OTHER_REVISION = "other_revision"
    MANUAL = "manual"


def hold_name(code: str) -> Message:
    """What pages and documents call it. A terminal shows the code, which its commands take."""
    return message(f"hold_name.{code}")
