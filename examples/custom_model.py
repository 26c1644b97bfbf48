"""A model of your own, from one transfer function: a pore whose mouth is partly blocked.

python examples/custom_model.py
fitkit fit run.csv --model examples/custom_model.py
"""

import numpy as np

import fitkit


def blocked_mouth(z, biot):
    """z is sτ. The mouth passes gas at `biot` times the rate at which the pore carries it off."""
    q = np.sqrt(z)
    return np.tanh(q) / q / (1 + q * np.tanh(q) / biot)


model = fitkit.define_model(
    "blocked-mouth",
    blocked_mouth,
    shapes={"biot": (0.01, 1000)},
    diffusive=True,
    description="diffusion into a closed pore through a barrier at its mouth",
)

if __name__ == "__main__":
    time = np.linspace(-20, 400, 500)
    simulated = fitkit.simulate(time, {"tau": 120, "biot": 6}, model, sigma=0.003, seed=1)
    print(fitkit.compare(simulated, [model, "diffusion", "wall"], on=0, thickness="4 um"))
