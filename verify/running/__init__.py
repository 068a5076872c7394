"""Long campaigns: processes, a cluster, and a journal to resume from. verify, bench and worst-case share them."""
