"""The three population methods of Mohammadzadeh et al. (2018). ``auto`` uses none of this."""
