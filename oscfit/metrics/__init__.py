"""What a spectrum shows without a model or a link: jitter, spot noise and Allan deviation."""
