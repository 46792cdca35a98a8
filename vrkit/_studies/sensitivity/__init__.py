"""Which inputs matter, and how a rare event happens."""
