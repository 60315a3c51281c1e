"""The whole receivers that join several cores: a file for each scheme."""
