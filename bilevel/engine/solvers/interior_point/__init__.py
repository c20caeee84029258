"""A primal-dual interior-point method: `solver` runs it, and the other files hold its parts."""
