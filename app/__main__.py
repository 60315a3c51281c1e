"""`python -m nomafx`"""

from nomafx.cli.main import main

main()
