"""Architectures whose standby must be switched in by parts that can fail too (D3H2, Aizpurua et al.)."""
