"""The simulated example surveys."""

from dataclasses import dataclass
from pathlib import Path

from cpue_core.base.paths import EXAMPLES_DIR


@dataclass(frozen=True)
class Example:
    name: str
    label: str
    blurb: str

    @property
    def path(self) -> Path:
        return EXAMPLES_DIR / self.name / "analysis.toml"


EXAMPLES = (
    Example("bay_gillnet", "Bay gillnet survey", "About 280 sets, 13 candidates, sharks with sex and length."),
    Example("shelf_longline", "Shelf longline survey", "About 3,800 stations, with a design that drifts over time."),
    Example("rare_trawl", "Trawl survey, rare species", "About 10,000 tows, and years with no catch."),
    Example("drifting_trawl", "Drifting trawl survey", "800 tows that drift south, with a spatiotemporal model."),
    Example("reef_logbook", "Reef fish logbook", "About 11,000 trips, with casual vessels and a change of target."),
)
