"""Monte Carlo: one scenario flown many times, with its noise and dispersions drawn anew."""
