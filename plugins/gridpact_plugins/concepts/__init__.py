"""Solution concepts: who plans with whom, and who pays what."""
