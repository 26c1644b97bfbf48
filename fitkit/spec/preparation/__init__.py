"""From a transient and its options to the measurements that are fitted."""
