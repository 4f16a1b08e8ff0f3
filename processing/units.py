"""The units in which each quantity may be logged. This module imports no numerical library."""

from processing.site import Quantity

__all__ = ["accepted_units"]

_VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6}
_WATTS = {"W/m2": 1.0, "kW/m2": 1e3}
_JOULES = {"MJ/m2": 1e6, "kJ/m2": 1e3, "J/cm2": 1e4, "Wh/m2": 3600.0, "kWh/m2": 3.6e6}
_SECONDS = {"h": 3600.0, "min": 60.0, "s": 1.0}
_SHARES = {"fraction": 1.0, "%": 0.01}
_CELSIUS = {"degC": (0.0, 1.0), "degF": (32.0, 1.8), "K": (273.15, 1.0)}


def accepted_units(quantity: Quantity) -> list[str]:
    """List the units that `processing.calibration.convert` takes for a quantity."""
    match quantity:
        case "irradiance" | "beam":
            return [*_VOLTS, *_WATTS, *_JOULES]
        case "sunshine":
            return [*_SECONDS, *_SHARES, *_VOLTS]
        case "humidity":
            return [*_SHARES]
        case "cloud":
            return ["okta", *_SHARES]
        case "battery":
            return [*_VOLTS]
        case _:
            return [*_CELSIUS]
