"""What a source's noise is made of, with an interval for each value."""
