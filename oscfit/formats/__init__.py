"""Trace files: whatever a lab saves is read, and our own format is written."""

from oscfit.formats.native import trace_to_csv as trace_to_csv
from oscfit.formats.native import write_trace as write_trace
from oscfit.formats.paths import expand_paths as expand_paths
from oscfit.formats.reader import read_trace as read_trace
