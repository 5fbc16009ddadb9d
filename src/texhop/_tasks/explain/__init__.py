"""`texhop explain`: one self-contained page that shows how a method makes a texture."""
