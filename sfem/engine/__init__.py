"""The telescoping estimator: levels, planning, allocation and stopping."""
