"""Reading tables into checked records. Nothing behind a reader checks the data again."""

from bayesalt.data.counts import CountData, read_counts
from bayesalt.data.degradation import DegradationData, read_degradation
from bayesalt.data.events import EventData, read_events
from bayesalt.data.life import LifeData
from bayesalt.data.life_reader import read_life
from bayesalt.data.record import Record
from bayesalt.data.sources import Source, read_table
from bayesalt.data.table import Table
from bayesalt.data.warranty.reader import read_warranty
from bayesalt.data.warranty.record import WarrantyData

__all__ = [
    "CountData",
    "DegradationData",
    "EventData",
    "LifeData",
    "Record",
    "Source",
    "Table",
    "WarrantyData",
    "read_counts",
    "read_degradation",
    "read_events",
    "read_life",
    "read_table",
    "read_warranty",
]
