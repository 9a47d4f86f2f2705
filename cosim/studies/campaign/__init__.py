"""Many runs in one folder, each made only once, here or on a cluster."""
