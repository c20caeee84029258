"""What each rule does. A job is a function of its orders, and of the patience with methods."""
