"""`design`: every module of this package adds its scheme's commands to `app`."""

from importlib import import_module
from pkgutil import iter_modules

from typer import Typer

app = Typer(help="The papers' design tools.", no_args_is_help=True, rich_markup_mode=None)

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
