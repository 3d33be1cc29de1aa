"""The models that can be fitted. Each is a subclass of `ModelCurve`."""
