"""One page of HTML about an instance, for someone who must decide and does not know the theory."""
