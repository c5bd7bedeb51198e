"""The tariffs of the `grid` component."""
