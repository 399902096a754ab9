"""The public surface as text. `python -m tests.release.snapshot` rewrites `api.txt`."""

import inspect
from pathlib import Path

import typer.main
import xarray as xr

import xwaves
from xwaves.cli.app import app

SNAPSHOT = Path(__file__).with_name("api.txt")


def _signature(name, function):
    bare = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return f"{name}{inspect.Signature(bare)}"


def _public(namespace):
    return [name for name in dir(namespace) if not name.startswith("_")]


def public_surface():
    wave = xr.Dataset().wave
    lines = []
    for name in xwaves.__all__:
        value = getattr(xwaves, name)
        is_class = inspect.isclass(value)
        lines.append(
            f"class {name}({value.__base__.__name__})" if is_class else _signature(name, value)
        )
    lines += [f"ds.wave.{name}" for name in _public(wave)]
    lines += [_signature(f"ds.wave.plot.{n}", getattr(wave.plot, n)) for n in _public(wave.plot)]
    for name, command in typer.main.get_command(app).commands.items():
        for option in command.params:
            default = "required" if option.required else str(option.default)
            lines.append(
                f"xwaves {name} {'/'.join(option.opts + option.secondary_opts)}: {default}"
            )
    return lines


if __name__ == "__main__":
    SNAPSHOT.write_text("\n".join(public_surface()) + "\n")
