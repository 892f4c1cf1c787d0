"""Assembly of residuals, matrices and responses from the user's forms."""
