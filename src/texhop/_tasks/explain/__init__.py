"""`texhop explain`: one self-contained page that shows each step of TGHop on a texture."""
