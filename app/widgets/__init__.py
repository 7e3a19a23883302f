"""Controls and components that any view may show. Uses `state`."""
