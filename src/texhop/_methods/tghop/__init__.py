"""TGHop (Lei, Zhao, Zhang and Kuo, 2021) and its predecessor NITES (Lei, Zhao and Kuo, 2020)."""
