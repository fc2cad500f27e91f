"""Every table and key, described for people and for editors."""

__all__: list[str] = []
