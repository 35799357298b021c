"""All pages about gauge files."""

from fastapi import APIRouter

from gearqc.web import uploading
from gearqc.web.files import profiles, refused, teaching, viewing, voiding

router = APIRouter(include_in_schema=False)
for module in (uploading, refused, viewing, voiding, teaching, profiles):
    router.include_router(module.router)
