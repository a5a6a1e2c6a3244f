import pytest

from otolith.methods.catalogue import default_methods

EARS = "left_acc right_acc"


@pytest.mark.parametrize(
    ("signals", "expected"),
    [
        ("head_acc head_gyr head_mag head_q", ["gmv-d"]),
        ("head_acc head_gyr head_q", ["vqf"]),
        ("right_acc right_gyr", ["vqf"]),
        ("head_q", ["onboard"]),
        ("head_acc head_q", ["onboard"]),
        (EARS, ["ear-pair"]),
        (f"{EARS} left_gyr right_gyr left_q", ["ear-pair"]),
        (f"{EARS} left_gyr left_mag", ["gmv-d", "ear-pair"]),
        (f"{EARS} head_acc head_gyr", ["vqf", "ear-pair"]),
        ("head_acc", []),
        ("waist_acc waist_gyr ref_q", []),
    ],
)
def test_each_kind_of_sensor_gets_one_default(signals, expected):
    assert default_methods(signals.split()) == expected
