import numpy as np
import pytest

from otolith.signals.block import Block
from otolith.signals.errors import OtolithError
from otolith.signals.resampling import on_one_clock


def test_the_first_block_keeps_its_rows_and_the_others_are_missing_outside_their_span_and_in_gaps():
    first = Block(np.array([0.0, 0.105, 0.105, np.nan, 0.7, 1.0, 1.503, 3.0]), {"a": np.arange(8.0)})
    own_s = np.r_[10:50, 100:200] / 100
    joined = on_one_clock([first, Block(own_s, {"pos": np.outer(own_s, [1, 2, 3])}), Block()])
    np.testing.assert_array_equal(joined["a"], first["a"])
    np.testing.assert_allclose(joined["pos_y"], [np.nan, 0.21, 0.21, np.nan, np.nan, 2, 3.006, np.nan])


def test_sparse_rows_are_skipped_over():
    time_s = np.arange(201) / 100
    sparse = np.where(np.arange(201) % 20, np.nan, time_s)
    np.testing.assert_allclose(on_one_clock([Block(time_s, {"slow": sparse})])["slow"], time_s)


def test_quaternions_take_the_shorter_arc_and_text_the_nearest_row():
    turned = [-np.cos(0.5), 0, 0, -np.sin(0.5)]
    block = Block(np.array([0.0, 0.1]), {"ref_q": np.array([[1, 0, 0, 0], turned]), "label": np.array(["a", "b"])})
    joined = on_one_clock([block], np.array([-1, 0.04, 0.05, 0.06]))
    np.testing.assert_allclose(joined["ref_q"][2], [np.cos(0.25), 0, 0, np.sin(0.25)])
    assert joined["label"][[0, 1, 3]].tolist() == ["", "a", "b"]


def test_a_signal_given_twice_is_refused():
    block = Block(np.zeros(1), {"left_acc": np.ones((1, 3))})
    with pytest.raises(OtolithError, match="left ear accelerometer is given twice"):
        on_one_clock([block, block])
