"""Widgets and session state that the pages share."""

from cpue_core.commands.serve import IMPORTING

with IMPORTING:  # Waits for the server's own imports.
    pass
