"""The formats that analyzers and their programs write."""
