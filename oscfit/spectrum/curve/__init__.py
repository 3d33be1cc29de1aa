"""What a measured curve shows: its resolution, scatter, spurs and noise. docs/theory/verdicts.md gives the rules."""
