"""Moved to models/families."""

from cpue_core.models.families import TINY_DISPERSION
from cpue_core.models.families.tweedie import tweedie_dispersion, tweedie_series

__all__ = ["TINY_DISPERSION", "tweedie_dispersion", "tweedie_series"]
