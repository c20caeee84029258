"""Running a method on a problem: finding it, driving it, and storing what it did."""
