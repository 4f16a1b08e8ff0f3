"""From a network's monthly means to maps and isodose lines.

Interpolation needs only numpy and SciPy; the neural network and contours need the `maps` extra.
"""

from processing.maps._interpolation import METHODS, interpolate, moving_average_weights
from processing.maps._network import Network, great_circle_km
from processing.maps._validation import leave_one_out

__all__ = ["METHODS", "Network", "great_circle_km", "interpolate", "leave_one_out", "moving_average_weights"]
