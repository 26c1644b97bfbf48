"""Heavy modules for code that `fitkit --help` loads."""

from importlib import import_module
from typing import Any


class OnFirstUse:
    """Stands for a module, which is imported when one of its names is first needed."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        setattr(self, name, value := getattr(import_module(self._module), name))
        return value


np = OnFirstUse("numpy")
