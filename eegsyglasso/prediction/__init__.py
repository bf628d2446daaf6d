"""How well a new person's group, condition or score can be predicted. Internal."""

from ._predict import Gain, Prediction, predict

__all__ = ["Gain", "Prediction", "predict"]
