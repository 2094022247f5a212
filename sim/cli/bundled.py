"""``uwbsim list`` and ``uwbsim new``."""

from pathlib import Path
from typing import Annotated

from typer import Argument


def list_bundled() -> None:
    """List the bundled scenarios, radio presets, models and masks."""
    from sim.formats.text import read_toml
    from sim.scenario.bundled import bundled, headline
    from sim.scenario.keys import KEYS

    for kind, title in (("scenario", "Scenarios"), ("preset", "Radio presets (radio.preset)")):
        print(title)
        for name, path in bundled(kind).items():
            print(f"  {name:22}{headline(path)}")
            if standing := read_toml(path).get("standing"):
                print(f"  {'':22}  {standing}")
        print()
    for key in ("path_loss.model", "multipath.model", "radio.mask", "radio.modulation"):
        print(f"{key} is {KEYS[key].expects}")


def new(name: Annotated[str, Argument(help="A scenario from `uwbsim list`.")]) -> None:
    """Copy a bundled scenario here to edit."""
    from sim.scenario.bundled import copy_scenario

    paths = copy_scenario(name, Path())
    print(f"Wrote {' and '.join(map(str, paths))}. Edit it, then: uwbsim run {paths[0]}")
