"""A model's data, its file formats and the checks of an answer. Nothing here knows how a model is solved."""

from bnb.model.data import INFINITE, Model, canonical
from bnb.model.parts import General, Indicator, SosSet

__all__ = ["INFINITE", "General", "Indicator", "Model", "SosSet", "canonical"]
