"""Comments in files that programs read."""

from cpue_core.recipe import Recipe


def comment(text: str) -> str:
    """One line of ASCII, so that the user's text can neither end the comment nor trouble the program."""
    plain = "".join(char if char.isprintable() else " " for char in text.replace("×", "*"))
    return f"# {' '.join(plain.split()).encode('ascii', 'replace').decode()}"


def question_comments(recipe: Recipe) -> list[str]:
    return [comment(question.note.finding) for question in recipe.questions]
