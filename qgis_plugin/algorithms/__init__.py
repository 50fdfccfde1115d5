"""The Processing algorithms. Each turns its parameters into one command of the core."""
