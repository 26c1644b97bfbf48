"""A simulated resistance over four exposures: find them, fit them together and one by one.

python examples/electrical_cycles.py
"""

import fitkit

path = fitkit.load_dataset("electrical-cycles").path
transient = fitkit.read(path, signal="Resistance")
result = fitkit.fit(
    transient, thickness="3 um", concentration=[25, 50, 75, "100 ppm"], cycles="each"
)
print(result)

print("\nEach cycle alone:")
for part in result.parts:
    alpha = part.result.parameters["alpha"]
    if alpha.status == "determined":
        print(f"  {part.cycle}: alpha from {alpha.low:.2f} to {alpha.high:.2f}")
    else:
        print(f"  {part.cycle}: alpha is {alpha.status}")
