"""What ``yardline up`` does: prepare the data, then start and watch the processes."""
