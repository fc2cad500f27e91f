"""What several kinds of element share."""

__all__: list[str] = []
