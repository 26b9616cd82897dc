"""Life data: fits, tests of fit and forecasts."""

__all__: list[str] = []
