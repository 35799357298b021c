"""The stored files of which something is refused or not understood."""

from sqlalchemy import Connection, func, select

from db import schema
from db.bulk import AnyRow
from db.read.remarks import remark_query

_entries = schema.entries.c


def waiting_files(connection: Connection) -> list[AnyRow]:
    """The latest entry of each, however old. Those whose bytes are not kept are left out."""
    remarks = remark_query().subquery().c
    files = select(remarks.file_id).where(remarks.stands.is_not(False))
    latest = (
        select(func.max(_entries.id))
        .where(_entries.kind == "ingest", _entries.file_id.in_(files), _entries.sha256 != "")
        .group_by(_entries.file_id)
    )
    query = select(schema.entries).join(schema.sources, schema.sources.c.sha256 == _entries.sha256)
    return list(connection.execute(query.where(_entries.id.in_(latest)).order_by(_entries.id.desc())))
