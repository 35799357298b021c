"""Accounts on the pages: engineers manage them, and everyone changes their own password."""

from gearqc.web.people.routes import router

__all__ = ["router"]
