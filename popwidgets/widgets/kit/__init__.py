"""What every explorer shares: controls, panels, theme, streaming and saving."""
