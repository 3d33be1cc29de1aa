"""From a link's target back to the phase noise that it allows."""
