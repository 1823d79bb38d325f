"""What a project file says, validated."""
