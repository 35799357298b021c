"""A gauge study from an uploaded file. Nothing is stored."""

from gearqc.web.studies.routes import router

__all__ = ["router"]
