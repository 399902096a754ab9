"""Individual waves within a sea state, and their laws."""

__all__: list[str] = []
