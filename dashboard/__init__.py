"""What people see, and the ``yardline`` command that runs it all."""
