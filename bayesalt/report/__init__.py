"""The report: one HTML file that opens offline."""

from bayesalt.report.section import Plot, Section

__all__ = ["Plot", "Section"]
