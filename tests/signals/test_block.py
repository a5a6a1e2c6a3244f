import numpy as np

from otolith.signals.block import Block


def test_channels_group_in_any_order_and_come_back_by_name():
    block = Block.from_channels([0, 1], {"pos_z": [5, 6], "pos_x": [1, 2], "pos_y": [3, 4], "head_acc_x": [7, 8]})
    assert block["pos"].tolist() == [[1, 3, 5], [2, 4, 6]]
    assert block["pos_y"].tolist() == [3, 4]
    assert block.channels == ["pos_x", "pos_y", "pos_z", "head_acc_x"]
    assert "head_acc" not in block


def test_a_signal_is_missing_in_the_blocks_that_lack_it():
    joined = Block.joined([Block.from_channels([0], {"a": [1]}), Block.from_channels([1], {"label": ["x"]})])
    np.testing.assert_array_equal(joined["a"], [1, np.nan])
    assert joined["label"].tolist() == ["", "x"]
