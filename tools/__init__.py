"""The programs that reproduce.sh runs, and those that maintain the project."""
