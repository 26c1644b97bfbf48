"""Three simulated films and a bare sensor in one slow cell: is it the pores?

python examples/mechanism.py
"""

import numpy as np

import fitkit

D, FILLING = 2e-13, 8.0  # m²/s, and the cell's time in s

time = np.linspace(-60, 1500, 400)
quick = np.linspace(-20, 100, 400)
noise = 0.003 * np.random.default_rng(0).standard_normal(len(quick))
bare = fitkit.Transient(quick, noise - np.expm1(-quick.clip(0) / FILLING), simulated=True)

records = []
for micrometres in (3, 6, 12):
    thickness, truth = f"{micrometres} um", {"D": D, "lag": FILLING, "amplitude": micrometres}
    film = fitkit.simulate(
        time, truth, "diffusion", thickness=thickness, sigma=0.02, seed=micrometres
    )
    records.append({"transient": film, "thickness": f"{micrometres}+-0.1 um", "label": thickness})

result = fitkit.fit_shared(records, "diffusion", on=0, chamber=bare)
print(result)

power, found = result.parameters["thickness_exponent"], result.parameters["D_eff"]
print(f"\nMechanism: {result.mechanism}, with n = {power.low:.2f} to {power.high:.2f}.")
print(f"D_eff is {found.low:.3g} to {found.high:.3g} m^2/s; the simulated value is {D:.3g}.")
