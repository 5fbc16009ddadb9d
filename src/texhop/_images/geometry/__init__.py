"""Resizing and warping images and masks, and the plane geometry behind that."""
