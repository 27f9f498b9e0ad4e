"""Reading tables into checked records. Nothing behind a reader checks the data again."""

from bayesalt.data.counts import CountData, read_counts
from bayesalt.data.degradation import DegradationData, read_degradation
from bayesalt.data.life import LifeData, read_life
from bayesalt.data.record import Record
from bayesalt.data.table import Source, Table, read_table

__all__ = [
    "CountData",
    "DegradationData",
    "LifeData",
    "Record",
    "Source",
    "Table",
    "read_counts",
    "read_degradation",
    "read_life",
    "read_table",
]
