"""The co-occurrence conditioned GAN (Darzi, Lang, Taklikar, Averbuch-Elor and Avidan, 2020)."""
