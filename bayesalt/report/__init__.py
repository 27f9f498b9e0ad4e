"""The report: one HTML file that opens offline, its workbook and its figures."""

from bayesalt.report.cells import estimate_row
from bayesalt.report.section import Plot, Section

__all__ = ["Plot", "Section", "estimate_row"]
