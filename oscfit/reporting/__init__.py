"""Figures and the PDF."""
