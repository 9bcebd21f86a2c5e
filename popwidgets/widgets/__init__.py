"""The explorers, and the kit that they are built from."""
