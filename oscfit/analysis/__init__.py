"""What a spectrum means: its cost to a link, its jitter and its stability."""

from oscfit.analysis.prediction import Prediction as Prediction
from oscfit.analysis.prediction import predict as predict
