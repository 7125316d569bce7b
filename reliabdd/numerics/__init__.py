"""One integrator, one Markov solver and one convolution. Nothing here knows of reliability."""
