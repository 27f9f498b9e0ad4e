"""The report: one HTML file that opens offline."""

from bayesalt.report.section import Plot, Section, estimate_row

__all__ = ["Plot", "Section", "estimate_row"]
