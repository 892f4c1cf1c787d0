"""Records in time: flood levels, load histories and ground accelerations, from files."""
