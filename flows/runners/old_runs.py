"""Keep gearqc's share of Prefect's database bounded. Prefect's own clean-up would take everyone's runs."""

import asyncio
from contextlib import suppress

import sqlalchemy as sa
from prefect.server.database import provide_database_interface

FLOW_NAME = "gearqc-ingest"
KEPT_RUNS = 200
_EVERY_S, _AT_ONCE = 60, 200


async def keep_forgetting() -> None:
    while True:
        with suppress(sa.exc.SQLAlchemyError):
            while await forget_old_runs(KEPT_RUNS):
                await asyncio.sleep(1)
        await asyncio.sleep(_EVERY_S)


async def forget_old_runs(kept: int) -> int:
    """Some of those beyond the latest `kept`, with their tasks, logs, artifacts and events. Returns how many."""
    db = provide_database_interface()
    ours = sa.select(db.FlowRun.id).join(db.Flow).where(db.Flow.name == FLOW_NAME)
    async with db.session_context(begin_transaction=True) as session:
        old = list(
            await session.scalars(ours.order_by(db.FlowRun.created.desc()).offset(kept).limit(_AT_ONCE))
        )
        if not old:
            return 0
        artifacts = await session.scalars(sa.select(db.Artifact.id).where(db.Artifact.flow_run_id.in_(old)))
        names = [
            *(f"prefect.flow-run.{run}" for run in old),
            *(f"prefect.artifact.{one}" for one in artifacts),
        ]
        about = sa.select(db.EventResource.event_id).where(db.EventResource.resource_id.in_(names))
        for statement in (
            sa.delete(db.Event).where(db.Event.id.in_(about)),
            sa.delete(db.EventResource).where(db.EventResource.event_id.in_(about)),
            sa.delete(db.Log).where(db.Log.flow_run_id.in_(old)),
            sa.delete(db.Artifact).where(db.Artifact.flow_run_id.in_(old)),
            sa.delete(db.FlowRun).where(db.FlowRun.id.in_(old)),
        ):
            await session.execute(statement.execution_options(synchronize_session=False))
    return len(old)
