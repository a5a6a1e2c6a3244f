"""Parameters that several methods offer."""

from otolith.methods.base import Parameter

USE_MAGNETOMETER = Parameter(
    "magnetometer", "Use the magnetometer", True, "Hold the heading by the magnetometer, where there is one."
)
LARGEST_BIAS = Parameter(
    "largest_bias",
    "Largest gyroscope bias",
    0.03,
    "A steady rate under this is learnt as bias. Raise it for a poor gyroscope; 0 stops the learning.",
    "rad/s",
    0.0,
    0.3,
)
