"""Classical sampling techniques on plain arrays. `sfem.sampling` exports them."""
