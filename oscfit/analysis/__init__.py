"""What a spectrum costs a link."""

from oscfit.analysis.single_carrier.prediction import Prediction as Prediction
from oscfit.analysis.single_carrier.prediction import predict as predict
