import numpy as np
import pytest

from otolith.signals.block import Block
from otolith.signals.faults import Fault, FaultSpan, fault_spans, summarise
from otolith.signals.quality import QualityCheck

ROWS = 500


def resting():
    noise = np.random.default_rng(0).normal(0, 0.02, (2, ROWS, 3))
    return Block(np.arange(ROWS) / 100, {"left_acc": noise[0] + [0, 0, 9.81], "left_gyr": noise[1]})


def spans(block):
    return fault_spans(QualityCheck().process(block).flags)


def test_sound_samples_raise_no_flag():
    assert spans(resting()) == []


@pytest.mark.parametrize("bad", [np.nan, np.inf, 0.0, 1e30])
def test_an_invalid_sample_is_flagged_and_withheld_but_not_changed(bad):
    block = resting()
    block["left_acc"][100] = bad
    checked = QualityCheck().process(block)
    assert fault_spans(checked.flags) == [FaultSpan("left_acc", Fault.INVALID, 100, 101)]
    assert np.isnan(checked.samples["left_acc"][100]).all()
    np.testing.assert_array_equal(block["left_acc"][100], [bad] * 3)


def test_a_frozen_sensor_is_flagged_within_two_seconds():
    block = resting()
    block["left_acc"][100:400] = block["left_acc"][100]
    (span,) = spans(block)
    assert (span.fault, span.stop) == (Fault.FROZEN, 400)
    assert span.start < 300


def test_clipping_is_flagged():
    block = resting()
    block["left_acc"][100:110, 2] = 2 * 9.81
    assert spans(block) == [FaultSpan("left_acc", Fault.CLIPPED, 101, 110)]


def test_g_and_degrees_are_noticed_from_their_size():
    block = resting()
    block["left_acc"][:] /= 9.81
    block["left_gyr"][200:250, 2] += 120
    said = summarise(QualityCheck().process(block).flags)
    assert [line.split(" has values of the wrong size")[0] for line in said] == [
        "The left ear accelerometer",
        "The left ear gyroscope",
    ]


def test_bad_time_gives_no_step_and_the_clock_never_runs_backwards():
    time_s = [10, 10.1, 10.1, 10.05, 10.2, np.nan, 10.3, 15, 15.1, 0, 0.1]
    checked = QualityCheck().process(Block.from_channels(time_s, {}))
    np.testing.assert_allclose(checked.step_s, [0, 0.1, 0, 0, 0.1, 0, 0.1, 0, 0.1, 0, 0.1], atol=1e-9)
    np.testing.assert_allclose(checked.clock_s, [10, 10.1, 10.1, 10.1, 10.2, 10.2, 10.3, 15, 15.1, 15.1, 15.2])
    assert np.flatnonzero(checked.flags["time_s"] == Fault.DISORDER).tolist() == [2, 3, 5, 9]
    assert np.flatnonzero(checked.flags["time_s"] == Fault.GAP).tolist() == [7]
