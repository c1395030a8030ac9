"""Questions that are answered by changing a Problem and solving again."""
