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


def test_clipping_is_flagged_at_both_ends_of_the_range_and_after_a_wild_value():
    block, count = resting(), 2 * 9.81 / 32768
    block["left_acc"][50, 0] = 5000
    block["left_acc"][100:110, 2], block["left_acc"][200:210, 2] = -32768 * count, 32767 * count
    assert [(span.start, span.stop) for span in spans(block) if span.fault == Fault.CLIPPED] == [(101, 110), (201, 210)]


@pytest.mark.parametrize(("name", "value", "every"), [("left_gyr", 1, 1), ("left_mag", 30, 1), ("left_mag", 30, 10)])
def test_a_frozen_gyroscope_or_magnetometer_is_flagged_and_withheld_within_two_seconds(name, value, every):
    values = np.full((ROWS, 3), np.nan)
    values[::every] = resting()["left_gyr"][::every]
    values[250:470:every] = value
    checked = QualityCheck().process(Block(resting().time_s, {name: values}))
    frozen = np.flatnonzero(checked.flags[name] == Fault.FROZEN)
    assert 250 < frozen[0] < 450
    assert frozen[-1] == 470 - every
    assert np.isnan(checked.samples[name][frozen[0] : 470]).all()
    np.testing.assert_array_equal(checked.samples[name][470:], values[470:])


def test_a_computed_rate_or_a_coarse_bias_may_be_constant():
    computed, coarse = np.zeros((ROWS, 3)), resting()["left_gyr"]
    computed[:, 2] = np.repeat([0, 1, 0, -1, 1, -1, 1, -1, 1, 1], 50)
    coarse[100:] = np.radians(0.06)
    assert spans(Block(resting().time_s, {"left_gyr": computed, "right_gyr": coarse})) == []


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
