"""Design time: from a project and its fault tree to limits and contracts."""
