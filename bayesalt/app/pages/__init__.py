"""The app's pages, and their addresses."""

from bayesalt.app.pages.routes import Pages

__all__ = ["Pages"]
