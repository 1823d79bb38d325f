"""One outside thing each: brokers, databases, HTTP and file formats."""

__all__: list[str] = []
