"""The value of the `model` parameter. It pins the model itself, never a path, so a replay cannot get another."""

from otolith.behaviour.model_shelf import ModelShelf
from otolith.behaviour.motion_model import KIND, loaded

_SHELF = ModelShelf("motion", KIND, loaded)
shipped_value, pinned, model_of = _SHELF.shipped_value, _SHELF.pinned, _SHELF.model_of
