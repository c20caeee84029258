"""What each rule does. A job is a function of its params, and of the patience with methods."""
