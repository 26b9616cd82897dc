"""From a maintenance log to advice on PM."""

__all__: list[str] = []
