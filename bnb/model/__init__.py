"""A model's data, its file formats and the checks of an answer. Nothing here knows how a model is solved."""

from bnb.model.data import INFINITE, Indicator, Model, SosSet, canonical

__all__ = ["INFINITE", "Indicator", "Model", "SosSet", "canonical"]
