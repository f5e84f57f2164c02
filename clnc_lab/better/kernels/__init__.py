"""The compiled inner loops of `clnc-plus` and `rlnc-plus`. Nothing here is public."""
