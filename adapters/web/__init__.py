"""The page that the daemon serves, and the report, which shares its templates."""
