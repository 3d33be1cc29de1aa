"""Several traces together: how they differ, and what their sum or difference is."""
