"""Files, frames and Gambit's game trees."""
