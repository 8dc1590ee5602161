"""What the settings models say of scenario and bench files, for editors and for the manual."""
