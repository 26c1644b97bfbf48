"""Three simulated films determine D where the thickest alone gives only a limit.

python examples/thickness_series.py
"""

import numpy as np

import fitkit

D, K = 1e-14, 0.01  # m²/s and 1/s

records = []
for micrometres in (1.5, 3, 8):
    thickness = f"{micrometres} um"
    truth = {"D": D, "alpha": micrometres * 1e-6 * np.sqrt(K / D)}
    time = np.linspace(-50, 600, 400)
    transient = fitkit.simulate(time, truth, thickness=thickness, sigma=0.01, seed=len(records))
    records.append({"transient": transient, "thickness": thickness, "label": thickness})

alone = fitkit.fit(**{key: records[-1][key] for key in ("transient", "thickness")}, on=0)
together = fitkit.fit_shared(records, "wall", shared=["D", "k"], on=0)
print(together)

limit, found = alone.parameters["D"], together.parameters["D"]
print(f"\nThe thickest film alone: D is an {limit.status}, below {limit.high:.2g} m^2/s.")
print(f"The series: D is {found.status}, {found.low:.3g} to {found.high:.3g} m^2/s.")
