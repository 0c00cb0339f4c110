"""What describes the liquid, model aside: the MSD, F_s and g(r)."""
