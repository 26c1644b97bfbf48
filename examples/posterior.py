"""The posterior of a simulated uptake, with a prior of your own.

python examples/posterior.py [FOLDER]
"""

import sys
from pathlib import Path

import fitkit
from fitkit.report import plot_corner

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
uptake = fitkit.load_dataset("optical-uptake")

fitted = fitkit.fit(uptake.transient, thickness="2.00+-0.05 um")
sampled = fitkit.sample(fitted, seed=1, priors={"alpha": "log-uniform(0.1, 10)"})
print(sampled)

samples = sampled.posterior.to_dataframe()
print(f"\nThe probability that alpha exceeds 0.9 is {(samples.alpha > 0.9).mean():.2f}.")

sampled.save(folder / "posterior.json")
plot_corner(sampled)[0, 0].figure.savefig(folder / "corner.png", dpi=150)
