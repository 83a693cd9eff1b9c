"""Working from an earlier plan: freezing it, pricing changes to it, completing it, and its shadow prices."""
