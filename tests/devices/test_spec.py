import pytest

from otolith.devices.catalogue import make_source
from otolith.devices.spec import SourceSpec
from otolith.signals.errors import OtolithError


def test_fields():
    spec = SourceSpec.parse("left=text:socket://127.0.0.1:7000?baud=9600&columns=ax,ay,az")
    assert (spec.role, spec.device, spec.address) == ("left", "text", "socket://127.0.0.1:7000")
    assert spec.options == {"baud": "9600", "columns": "ax,ay,az"}


@pytest.mark.parametrize(
    "text", ["sim", "sim:ears", "ngimu:udp:8000", r"text:\\.\COM12", "right=text:/dev/a=b?acc_unit=m/s2&x=a%26b"]
)
def test_text_comes_back(text):
    assert str(SourceSpec.parse(text)) == text


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("/dev/ttyUSB0", "such as text:/dev/ttyUSB0"),
        ("COM5", "choose from text"),
        ("text:", "names no port"),
        ("nose=text:COM5", "left, right"),
        ("text:COM5?baud", "name=value"),
        ("text:COM5?baud=1&baud=2", "twice"),
        ("text:COM5?baud=fast", "positive number"),
        ("text:COM5?rate=nan", "positive number"),
        ("text:COM5?speed=1", "baud, rate, columns"),
        ("text:COM5?acc_unit=feet", "m/s2, g"),
        ("text:COM5?columns=ax,ax", "a name of its own"),
        ("text:COM5?columns=1,2", "a name of its own"),
        ("text:loop://", "not a serial port"),
    ],
)
def test_bad_text_names_the_remedy(text, remedy):
    with pytest.raises(OtolithError, match=remedy):
        make_source(SourceSpec.parse(text))
