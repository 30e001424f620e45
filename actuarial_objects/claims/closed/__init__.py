"""Studies of closed claims."""
