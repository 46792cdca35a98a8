"""`compare`: several recipes on one job, ranked by efficiency."""
