"""Moved to models/families."""

from cpue_core.models.families import *  # noqa: F403
