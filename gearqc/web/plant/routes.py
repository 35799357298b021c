from fastapi import APIRouter

from gearqc.web.plant import export, page, search, trend_page

router = APIRouter(include_in_schema=False)
for module in (page, export, search, trend_page):
    router.include_router(module.router)
