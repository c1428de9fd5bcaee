"""The REST API. Another app adds a route by subclassing a view of `base` and listing `route(...)` in its own urls."""
