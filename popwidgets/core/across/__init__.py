"""What uses several model families: rankings, tests, and studies of how well they choose."""
