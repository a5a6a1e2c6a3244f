"""Long simulated recordings, made quickly."""

import numpy as np

from otolith.signals.block import Block
from otolith.signals.cue import Cue
from otolith.simulation.simulator import Simulator


def long_samples(rig, rate_hz, rows):
    """Two minutes of looking around, from the seat and back to it, repeated on one even clock."""
    simulator, blocks = Simulator(rig, 0, rate_hz), []
    for cue, seconds in ((Cue(), 3), (None, 112), (Cue(), 5)):
        simulator.follow(cue)
        blocks.append(simulator.advance(seconds))
    once = Block.joined(blocks)
    order = np.arange(rows) % len(once)
    return Block(np.arange(rows) / rate_hz, {name: values[order] for name, values in once.signals.items()})
