"""The shape of a channel: ray models, flat fading, and rays as a radio sees them."""

from sim.multipath import tg3a, tg4a
from sim.multipath.rays import RayModel

RAY_MODELS: dict[str, RayModel] = {**tg3a.MODELS, **tg4a.MODELS}
SHADOWING_DB: dict[str, float] = {**tg3a.SHADOWING_DB, **tg4a.SHADOWING_DB}
