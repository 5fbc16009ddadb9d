"""What each job adds to a route, and what it does with the texture that comes of it."""
