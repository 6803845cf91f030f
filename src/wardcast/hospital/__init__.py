"""Patient pathways as tables of conditions and events, and the engine that runs them. Internal."""
