"""All pages about gauge files."""

from fastapi import APIRouter

from gearqc.web import uploading
from gearqc.web.files import profiles, refused, teaching, viewing

router = APIRouter(include_in_schema=False)
for module in (uploading, refused, viewing, teaching, profiles):
    router.include_router(module.router)
