"""What a spectrum costs a link with one carrier and root-raised-cosine pulses."""
