"""The compositions' tables, by the names of their files."""

import pandas as pd

from cpue_core.compositions.compose import Compositions


def assessment_tables(found: Compositions) -> dict[str, pd.DataFrame]:
    """All four, if only with their headings, so that a program can count on the files."""
    return {
        "length_compositions": found.lengths,
        "age_compositions": found.ages,
        "age_at_length": found.age_at_length,
        "sample_sizes": found.sample_sizes,
    }


def summary_tables(found: Compositions) -> dict[str, pd.DataFrame]:
    tables = {
        "sampled": found.sampled,
        "raised_and_raw_lengths": found.raised_and_raw,
        "mean_lengths": found.mean_lengths,
        "mean_ages": found.mean_ages,
        "sex_ratio_by_length": found.sex_ratio,
        "age_length_key": found.key,
    }
    return {name: table for name, table in tables.items() if len(table)}
