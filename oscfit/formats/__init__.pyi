from .native import trace_to_csv as trace_to_csv
from .native import write_trace as write_trace
from .paths import expand_paths as expand_paths
from .reader import read_trace as read_trace
