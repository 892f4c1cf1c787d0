"""The statistics of soil from a site's readings, by restricted maximum likelihood."""
