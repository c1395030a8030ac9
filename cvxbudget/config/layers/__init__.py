"""`extends` and `--set`: several sources, merged into one tree."""
