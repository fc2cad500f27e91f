"""Another program's file in, a case's tables out."""

__all__: list[str] = []
