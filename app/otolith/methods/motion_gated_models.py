"""The value of the `model` parameter. It pins the model itself, never a path, so a replay cannot get another."""

from functools import cache, lru_cache
from importlib.resources import files
from pathlib import Path

from otolith.behaviour.model_file import ModelFile
from otolith.behaviour.motion_model import KIND, MotionModel, loaded
from otolith.methods.base import EMBEDDED
from otolith.signals.errors import OtolithError

_SHIPPED = "shipped"
_PRESENT_FILE = "motion.json"


@cache
def _shipped() -> dict[str, ModelFile]:
    """By value, the present one first. Earlier ones stay beside it as `motion-….json`, for their recordings."""
    folder = files("otolith_resources").joinpath("models")
    earlier = sorted(each.name for each in folder.iterdir() if each.name.startswith("motion-"))
    models = (ModelFile.decode(folder.joinpath(name).read_bytes(), KIND) for name in (_PRESENT_FILE, *earlier))
    return {f"{_SHIPPED}:{model.digest()}": model for model in models}


def shipped_value() -> str:
    return next(iter(_shipped()))


def pinned(text: str) -> str:
    """From "shipped", a file's path, or a value that is pinned already."""
    if text == _SHIPPED:
        return shipped_value()
    if EMBEDDED not in text and not text.startswith(f"{_SHIPPED}:"):
        try:
            file = ModelFile.read(Path(text), KIND)
        except OtolithError as error:
            raise _unusable(text, error) from error
        text = f"{Path(text).stem}:{file.digest()}{EMBEDDED}{file.packed()}"
    model_of(text)
    return text


@lru_cache(maxsize=8)
def model_of(value: str) -> MotionModel:
    name, embedded, packed = value.partition(EMBEDDED)
    try:
        file = ModelFile.unpack(packed, KIND) if embedded else _shipped().get(value)
        if file is None:
            raise OtolithError("This version of Otolith does not have it; update Otolith, or choose another model.")
        if not name.endswith(f":{file.digest()}"):
            raise OtolithError("It does not match its digest; choose the model's file again.")
        return loaded(file)
    except OtolithError as error:
        raise _unusable(name, error) from error


def _unusable(name: str, error: OtolithError) -> OtolithError:
    cause = str(error)
    return OtolithError(f"The motion model {name[:200]} cannot be used: {cause[0].lower()}{cause[1:]}")
