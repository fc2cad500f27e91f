"""A table from a CSV file, whatever its separators, headings and times."""

__all__: list[str] = []
