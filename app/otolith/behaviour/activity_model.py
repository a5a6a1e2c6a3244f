"""An activity model, and the value that pins it in a recording: never a path, so a replay cannot get another."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from pathlib import Path

from otolith.behaviour.activity_choices import PLACES, RECIPES, SENSOR_SETS
from otolith.behaviour.classifier import Classifier, classifier_of
from otolith.behaviour.features import PaperFeatures
from otolith.behaviour.features_context import ContextFeatures
from otolith.behaviour.labels import ACTIVITIES
from otolith.behaviour.model_file import ModelFile, StoredArray, damaged
from otolith.signals.arrays import Array
from otolith.signals.channels import SENSOR_TITLES
from otolith.signals.errors import OtolithError

KIND = "activity"
SHIPPED = "shipped"
FEATURES: dict[str, type[ContextFeatures | PaperFeatures]] = {"context": ContextFeatures, "paper": PaperFeatures}
_EMBEDDED = "|packed|"
_PRESENT_FILE = "activity.json"


@dataclass(frozen=True)
class ActivityModel:
    recipe: str
    sensors: str
    activities: tuple[str, ...]
    """Those that it can name, in the order of the classifier's shares."""
    trained_on: str
    classifier: Classifier

    @classmethod
    def of(cls, file: ModelFile) -> "ActivityModel":
        if len(set(file.classes) & set(ACTIVITIES)) < max(len(file.classes), 2):
            raise damaged("its classes are not activities")
        recipe = RECIPES[file.indices("recipe", len(RECIPES), 1)[0]]
        sensors = list(SENSOR_SETS)[file.indices("sensors", len(SENSOR_SETS), 1)[0]]
        classifier = classifier_of(file, len(feature_names(recipe, sensors)))
        return cls(recipe, sensors, file.classes, file.trained_on, classifier)

    def lacks(self, signals: Collection[str]) -> str:
        """What it needs and `signals` do not hold, in words; empty if nothing."""
        return missing_sensors(self.sensors, signals)


def missing_sensors(sensors: str, signals: Collection[str]) -> str:
    absent = [place for place in SENSOR_SETS[sensors] if not any(f"{s}_acc" in signals for s in PLACES[place])]
    return " and ".join(f"an accelerometer on the {SENSOR_TITLES.get(place, 'head or an ear')}" for place in absent)


def feature_names(recipe: str, sensors: str) -> tuple[str, ...]:
    places = SENSOR_SETS[sensors]
    return tuple(f"{place}_{name}" if len(places) > 1 else name for place in places for name in FEATURES[recipe].names)


def stored(
    arrays: Mapping[str, Array], activities: Sequence[str], recipe: str, sensors: str, trained_on: str
) -> ModelFile:
    kept = {name: StoredArray.of(values) for name, values in arrays.items()}
    kept["recipe"] = StoredArray.of([RECIPES.index(recipe)])
    kept["sensors"] = StoredArray.of([list(SENSOR_SETS).index(sensors)])
    return ModelFile(kind=KIND, trained_on=trained_on, classes=tuple(activities), arrays=kept)


@cache
def _shipped() -> dict[str, ModelFile]:
    """By value, the present one first. Earlier ones stay beside it as `activity-….json`, for their recordings."""
    folder = files("otolith_resources").joinpath("models")
    earlier = sorted(each.name for each in folder.iterdir() if each.name.startswith("activity-"))
    models = (ModelFile.decode(folder.joinpath(name).read_bytes(), KIND) for name in (_PRESENT_FILE, *earlier))
    return {f"{SHIPPED}:{model.digest()}": model for model in models}


def pinned(model: str | Path) -> str:
    """From "shipped", a file's path, or a value that is pinned already."""
    if model == SHIPPED:
        return next(iter(_shipped()))
    if isinstance(model, Path) or not (_EMBEDDED in model or model.startswith(f"{SHIPPED}:")):
        try:
            file = ModelFile.read(Path(model), KIND)
        except OtolithError as error:
            raise _unusable(str(model), error) from error
        model = f"{Path(model).stem}:{file.digest()}{_EMBEDDED}{file.packed()}"
    model_of(model)
    return model


def name_of(value: str) -> str:
    """A pinned value's name and digest, to show."""
    return value.partition(_EMBEDDED)[0][:200]


@lru_cache(maxsize=4)
def model_of(value: str) -> ActivityModel:
    name, embedded, packed = value.partition(_EMBEDDED)
    try:
        file = ModelFile.unpack(packed, KIND) if embedded else _shipped().get(value)
        if file is None:
            raise OtolithError("This version of Otolith does not have it; update Otolith, or choose another model.")
        if embedded and not name.endswith(f":{file.digest()}"):
            raise OtolithError("It does not match its digest; choose the model's file again.")
        return ActivityModel.of(file)
    except OtolithError as error:
        raise _unusable(name, error) from error


def _unusable(name: str, error: OtolithError) -> OtolithError:
    cause = str(error)
    return OtolithError(f"The activity model {name[:200]} cannot be used: {cause[0].lower()}{cause[1:]}")
