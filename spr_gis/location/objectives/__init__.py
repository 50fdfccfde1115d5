"""What is sought: the goal, median and center, the front, covering, and the robust plan."""
