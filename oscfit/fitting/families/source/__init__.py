"""What real sources are made of: power laws, loops, a resonance and an output filter."""
