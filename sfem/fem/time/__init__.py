"""Problems in time: floods, heat, consolidation and vibration."""
