"""`python -m ifrs17`."""

from ifrs17.cli import main

main()
