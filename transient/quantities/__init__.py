"""Units, tables, and CSV files as people save them. Nothing here knows any hydraulics."""

__all__: list[str] = []
