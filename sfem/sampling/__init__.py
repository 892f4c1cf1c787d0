"""Random streams, designs, and the sharing of samples over MPI ranks."""
