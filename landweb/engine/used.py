"""The report's table of the parameters that a dynamic run used."""

from landweb.engine.emergence import chosen_kernel, describe_kernel
from landweb.engine.recording import UsedParameter
from landweb.engine.simulation import Simulation


def used_parameters(simulation: Simulation) -> list[UsedParameter]:
    """The parameters that bear on a simulation that has not yet begun, with each kernel in one row."""
    settings = simulation.setting.settings
    kernels, hidden = [], set()
    for prefix in simulation.setting.system.shadows:
        own = settings.within(prefix)
        kernels.append(describe_kernel(own.option("kernel"), chosen_kernel(own), f"{prefix}kernel"))
        unused = ["unknown_cover_weight"] * ("habitat_weights" not in own.given)
        hidden |= {prefix + name for name in ("kernel", "scale", "shape", *unused)}
    return kernels + [one for one in settings.used() if one.name not in hidden]
