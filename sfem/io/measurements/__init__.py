"""Measurements from CSV, xlsx, GEF and AGS4 files, as they come from a site."""
