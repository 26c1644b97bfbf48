"""What a release promises, as files: python -m tests.released.snapshot FOLDER

Run it once on each release, into a new folder. An existing folder stands for what users have
written and stored, so it is never made again. All of its data are simulated.
"""

import inspect
import json
import os
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import typer

import fitkit
from fitkit.cli.app import app
from tests.records import response, uptake_record

MODULES = ["fitkit", "fitkit.report", "fitkit.models"]
MODULES += [f"fitkit.physics.{name}" for name in ("knudsen", "printed", "similarity")]
BATCH = {"on": 0, "thickness": "2 um", "bounds": {"tau": (1, None)}, "workers": 1}
BATCH_FLAGS = ["--on", "0", "--window", "-50:200", "--fix", "alpha=1", "--mcmc", "--max-steps", "3"]


def arguments(function):
    parameters = inspect.signature(function).parameters.values()
    return [
        f"{p.kind.name} {p.name}" + f"={p.default!r}" * (p.default is not p.empty)
        for p in parameters
    ]


def functions():
    """The arguments of each public function, class and method, by its dotted name."""
    found = {}
    for module in map(import_module, MODULES):
        own = [
            n for n, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__
        ]
        for name in getattr(module, "__all__", [n for n in own if not n.startswith("_")]):
            item = getattr(module, name)
            is_error = inspect.isclass(item) and issubclass(item, Exception)
            takes_arguments = callable(item) and not is_error and item is not fitkit.Result
            found[f"{module.__name__}:{name}"] = arguments(item) if takes_arguments else []
    methods = ["Transient.transformed", "UptakeModel.guess", "UptakeModel.fit"]
    methods += [f"Result.{name}" for name in ("summary", "save", "to_json", "report")]
    for owner, name in (method.split(".") for method in methods):
        found[f"fitkit:{owner}.{name}"] = arguments(getattr(getattr(fitkit, owner), name))
    return found


def flags():
    """For each command, its arguments and flags with the kind of value that each takes."""

    def kind(option):
        if getattr(option, "is_flag", False):
            return "switch"
        return "repeated" if option.multiple or option.nargs == -1 else "value"

    return {
        name: {flag: kind(p) for p in command.params for flag in (*p.opts, *p.secondary_opts)}
        for name, command in typer.main.get_command(app).commands.items()
    }


def results():
    first, second = (uptake_record(seed, count=60) for seed in (1, 2))
    fit = fitkit.fit(first, thickness="2+-0.1um", radius="6nm", gas="ethanol")
    time = np.linspace(0, 1300, 120)
    cycles = sum(response(time, 100, 0, on=on, off=on + 300) for on in (100, 700))
    cycles += 0.01 * np.random.default_rng(0).standard_normal(len(time))
    return {
        "fit": fit,
        "posterior": fitkit.sample(fitkit.fit(first, on=0), seed=1, max_steps=8),
        "comparison": fitkit.compare(first, ["exponential", "wall"], on=0),
        "shared": fitkit.fit_shared([first, second], on=0, thickness="2 um"),
        "parts": fitkit.fit(
            fitkit.Transient(time, cycles, simulated=True),
            "diffusion",
            on=[100, 700],
            off=[400, 1000],
            concentration=["10 ppm", "20 ppm"],
            cycles="each",
        ),
    }


def later_results():
    """Kinds that the first release did not have."""
    time = np.linspace(0, 2000, 200)
    cycles = sum(k * response(time, 100, 0, on=600 * k - 500, off=600 * k - 200) for k in (1, 2, 3))
    cycles += 20 + 0.01 * np.random.default_rng(0).standard_normal(len(time))
    series = fitkit.Transient(time, cycles, simulated=True)
    return {
        "auto": fitkit.fit(uptake_record(1, count=60), "auto", on=0, thickness="2 um"),
        "series": fitkit.fit(series, "diffusion", concentration=["10 ppm", "20 ppm", "30 ppm"]),
    }


def write(folder):
    (folder / "data").mkdir(parents=True)
    os.chdir(folder)
    surface = {"version": fitkit.__version__, "functions": functions(), "flags": flags()}
    Path("surface.json").write_text(json.dumps(surface, indent=1) + "\n")
    for name, result in (results() | later_results()).items():
        result.save(f"{name}.json")
    for seed in (1, 2):
        record = uptake_record(seed, count=60)
        table = np.column_stack([record.time, record.signal])
        header = "# simulated\nTime (s),R"
        np.savetxt(f"data/run{seed}.csv", table, "%.6g", ",", header=header, comments="")
    fitkit.batch("data", out="batch-python", **BATCH)
    Path("samples.csv").write_text("file,device,concentration (ppm)\nrun1,A,10\nrun2,A,20\n")
    fitkit.batch("data", out="batch-campaign", samples="samples.csv", **BATCH)
    app(["batch", "data/run1.csv", *BATCH_FLAGS, "--out", "batch-command"], standalone_mode=False)


if __name__ == "__main__":
    write(Path(sys.argv[1]))
