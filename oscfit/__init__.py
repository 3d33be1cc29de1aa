"""Fit an oscillator's phase noise, predict what it costs a radio link, and write a qualification report."""

__version__ = "0.1.0"
