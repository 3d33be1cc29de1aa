"""Measure phase noise over VISA: `connect` gives an `Analyzer`, whose measurements are traces."""

from oscfit.instruments.analyzer import Analyzer as Analyzer
from oscfit.instruments.driver import Request as Request
from oscfit.instruments.driver import ScpiDriver as ScpiDriver
from oscfit.instruments.session import connect as connect
from oscfit.instruments.session import replay as replay
