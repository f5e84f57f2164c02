"""The programs behind reproduce.sh."""
