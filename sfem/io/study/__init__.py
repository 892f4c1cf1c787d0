"""Study files: a problem stated in TOML, for those who write no code."""
