"""All pages about gauge files."""

from fastapi import APIRouter

from gearqc.web import uploading
from gearqc.web.files import refused

router = APIRouter(include_in_schema=False)
for module in (uploading, refused):
    router.include_router(module.router)
