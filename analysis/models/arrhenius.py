"""How much faster heat-driven failure mechanisms run when hotter."""

import math
from typing import Annotated

from pydantic import Field

from analysis.units import Number

# Exact in the SI: the Boltzmann constant over the elementary charge.
BOLTZMANN_EV_PER_KELVIN = 1.380649e-23 / 1.602176634e-19
ZERO_CELSIUS = 273.15

Celsius = Annotated[Number, Field(gt=-ZERO_CELSIUS)]


def acceleration(activation_ev: float, from_celsius: float, to_celsius: float) -> float:
    """Above 1 when `to_celsius` is the hotter."""
    coldness = 1 / (from_celsius + ZERO_CELSIUS) - 1 / (to_celsius + ZERO_CELSIUS)
    return math.exp(activation_ev / BOLTZMANN_EV_PER_KELVIN * coldness)
