"""The distributions of single values, beyond those in `sfem.inputs.distributions`."""
