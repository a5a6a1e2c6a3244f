import numpy as np
import pytest

from fuzz.targets import TARGETS, connected


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_input_gives_a_result_or_a_clear_error(name, tmp_path):
    parse, seeds = TARGETS[name](tmp_path)
    random = np.random.default_rng(0)
    assert seeds
    for seed in seeds:
        for _ in range(8):
            damaged = np.frombuffer(seed, np.uint8)[: random.integers(len(seed) // 2, len(seed) + 1)].copy()
            damaged[random.integers(len(damaged), size=3)] = random.integers(256, size=3)
            parse(damaged.tobytes())


@pytest.mark.parametrize("name", [name for name in TARGETS if name.startswith("device-")])
def test_a_device_seed_reaches_the_samples(name, tmp_path):
    _, seeds = TARGETS[name](tmp_path)
    assert len(connected(name.removeprefix("device-"))[0].feed(seeds[0][1:])) > 0
