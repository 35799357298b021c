"""When two serials may be one gear's."""


def plain_serial(serial: str) -> str:
    """Equal for serials that differ only in leading zeros or letter case, as spreadsheets and hands write them.

    >>> plain_serial("007") == plain_serial("7"), plain_serial("a7") == plain_serial("A7")
    (True, True)
    """
    return serial.lstrip("0").lower()
