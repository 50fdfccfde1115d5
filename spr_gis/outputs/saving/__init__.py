"""What `folder.py` stands on: telling our files from the user's, and surviving a kill or a second run."""
