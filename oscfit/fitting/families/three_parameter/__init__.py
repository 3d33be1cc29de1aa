"""The model of ℓ100, corner and floor, with optional close-in noise."""
