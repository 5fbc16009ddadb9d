"""The subspace model of patches: Saab transforms, spatial PCA and ICHM."""
