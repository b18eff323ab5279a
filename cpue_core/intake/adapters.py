"""What a table in an exchange format still has to say once it is joined. An ordinary table passes through unchanged.

A format's own codes can make a catch unknown for one species at one station, which no single table can hold. So these
two are asked later, and they are all that the survey knows of any format. DATRAS is the only one that answers.
"""

from cpue_core.intake.datras.catches import as_caught
from cpue_core.intake.datras.hauls import survey_notes

__all__ = ["as_caught", "survey_notes"]
